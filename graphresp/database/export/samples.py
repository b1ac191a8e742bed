"""What the properties of each label's nodes are like.

Neo4j measures them on a sample of nodes. So no long text and no list leaves the server.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphresp.database.connection.transactions import Connection
from graphresp.database.export import labelling
from graphresp.database.export.scope import Scope
from graphresp.graph.properties import HASH, chosen_for

SAMPLE = 1000  # nodes of each label
_SHORT, _LONGEST = 150, 1000  # characters, on average and at most
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = rf"\d\d\d\d[-/]\d\d?([-/]\d\d?)?|\d\d?[-./]\d\d?[-./]\d\d(\d\d)?|{_MONTH} \d\d?,? \d+"
_TIME = rf"({_DATE}|\d\d? {_MONTH} \d+|\d\d?:\d\d)([T :].*)?"
# Values that tell nodes apart, and yet tell a reader nothing: times, hashes and quantities.
_MEANINGLESS = rf"(?is){_TIME}|{HASH}|[-+]?(\d{{1,6}}|\d*[.,]\d+)|"
_NUMBERED = rf"(?s)\D{{0,12}}\d+|{HASH}"


class Values(NamedTuple):
    """Those of one property in a sample."""

    nodes: int
    distinct: int
    are_text: bool
    length: float  # on average
    meaningless: int  # how many are times, hashes or quantities
    numbered: int  # how many are a number, perhaps after a few letters, or a hash


@dataclass(frozen=True)
class Group:
    """The nodes whose rarest label is the same."""

    label: str | None
    sets: list[tuple[str, ...]]
    ids: np.ndarray
    present: set[str]  # the names of its properties
    properties: dict[str, Values]  # those that are short texts or integers

    @property
    def sample(self) -> list[int | str]:
        return _sampled(self.ids)

    def has_entry(self, choices: Mapping[str, object]) -> bool:
        return all(chosen_for(labels, choices) for labels in self.sets)


def groups(connection: Connection, scope: Scope) -> list[Group]:
    nodes, labels = labelling.scanned(connection, scope.labels)
    numbers, found = labels.numbers(), []
    for number, label in enumerate(labels.names):
        ids = nodes.ids[numbers == number]
        rows = connection.read(
            f"UNWIND $ids AS id MATCH (n) WHERE {connection.id}(n) = id UNWIND keys(n) AS name "
            "WITH name, n[name] AS value "
            "WITH name, value, CASE WHEN value IS :: STRING | INTEGER THEN toStringOrNull(value) "
            "END AS text RETURN name, avg(size(text)) <= $short AND max(size(text)) <= $longest, "
            "count(text), count(DISTINCT left(text, $longest)), min(value IS :: STRING), "
            "avg(size(text)), count(CASE WHEN left(text, $short) =~ $meaningless THEN 1 END), "
            "count(CASE WHEN left(text, $short) =~ $numbered THEN 1 END) ORDER BY name",
            ids=_sampled(ids), short=_SHORT, longest=_LONGEST,
            meaningless=_MEANINGLESS, numbered=_NUMBERED,
        )  # fmt: skip
        rows = [row for row in rows if not row[0].startswith("gr_") and "\\" not in row[0]]
        properties = {name: Values(*values) for name, is_short, *values in rows if is_short}
        sets = [each for each in labels.sets if (*each, None)[0] == label]
        found.append(Group(label, sets, ids, {row[0] for row in rows}, properties))
    return found


def texts(connection: Connection, group: Group, names: Iterable[str]) -> set[str]:
    """Fetch the sample's values of these properties as texts, as far as they are short."""
    usable = [name for name in names if name in group.properties]
    query = (
        f"UNWIND $ids AS id MATCH (n) WHERE {connection.id}(n) = id "
        "UNWIND $names AS name RETURN collect(toStringOrNull(n[name]))"
    )
    return set(connection.read(query, ids=group.sample, names=usable)[0][0]) if usable else set()


def _sampled(ids: np.ndarray) -> list[int | str]:
    return list(ids[np.linspace(0, len(ids) - 1, min(len(ids), SAMPLE)).astype(int)].tolist())
