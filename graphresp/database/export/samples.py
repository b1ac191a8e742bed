"""Measuring what the properties of each label's nodes are like.

Neo4j measures them on a sample of nodes. So no long text and no list leaves the server.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import neo4j
import numpy as np

from graphresp.database.connection.transactions import Connection
from graphresp.database.export import labelling
from graphresp.database.export.scope import Scope
from graphresp.graph.properties import HASH, chosen_for

_SAMPLE = 1000  # nodes of each label
_SHORT, _LONGEST = 150, 1000  # characters, on average and at most
_AS_TEXT = "CASE WHEN value IS :: STRING | INTEGER THEN toStringOrNull(value) END"
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = rf"\d\d\d\d[-/]\d\d?([-/]\d\d?)?|\d\d?[-./]\d\d?[-./]\d\d(\d\d)?|{_MONTH} \d\d?,? \d+"
_TIME = rf"({_DATE}|\d\d? {_MONTH} \d+|\d\d?:\d\d)([T :].*)?"
# Values that tell nodes apart, and yet tell a reader nothing: times, hashes and quantities.
_MEANINGLESS = rf"(?is){_TIME}|{HASH}|[-+]?(\d{{1,6}}|\d*[.,]\d+)|"
_NUMBERED = rf"(?s)\D{{0,12}}\d+|{HASH}"


class ValueCounts(NamedTuple):
    """The counts of one property's values in a sample."""

    nodes: int  # how many have a text or an integer there
    distinct: int
    are_text: bool


class Appearance(NamedTuple):
    """What one property's values in a sample look like to a reader."""

    length: float  # on average
    meaningless: int  # how many are times, hashes or quantities
    numbered: int  # how many are a number, perhaps after a few letters, or a hash


@dataclass(frozen=True)
class Group:
    """The nodes whose rarest label is the same."""

    label: str | None
    sets: list[tuple[str, ...]]  # the sets of labels that its nodes have
    ids: np.ndarray
    present: set[str]  # the names of all properties in the sample
    properties: dict[str, ValueCounts]  # those that are short texts or integers

    @property
    def sampled(self) -> int:
        """The number of its nodes that are in the sample."""
        return min(len(self.ids), _SAMPLE)

    def has_entry(self, choices: Mapping[str, object]) -> bool:
        """Say whether the choices by label cover every node of the group."""
        return all(chosen_for(labels, choices) for labels in self.sets)


def groups(connection: Connection, scope: Scope) -> list[Group]:
    """Group the selected nodes by their rarest label, and measure each group's properties."""
    nodes, labels = labelling.scanned(connection, scope.labels)
    numbers, found = labels.numbers(), []
    for number, label in enumerate(labels.names):
        ids = nodes.ids[numbers == number]
        rows = _read(
            connection, ids,
            "UNWIND keys(n) AS name WITH name, n[name] AS value "
            f"WITH name, value, {_AS_TEXT} AS text "
            "RETURN name, avg(size(text)) <= $short AND max(size(text)) <= $longest, "
            "count(text), count(DISTINCT left(text, $longest)), min(value IS :: STRING) "
            "ORDER BY name",
            short=_SHORT, longest=_LONGEST,
        )  # fmt: skip
        rows = [row for row in rows if not row[0].startswith("gr_") and "\\" not in row[0]]
        properties = {name: ValueCounts(*values) for name, is_short, *values in rows if is_short}
        sets = [each for each in labels.sets if (*each, None)[0] == label]
        found.append(Group(label, sets, ids, {row[0] for row in rows}, properties))
    return found


def appearances(connection: Connection, group: Group) -> dict[str, Appearance]:
    """Match the values of the group's short properties against patterns.

    This is kept apart from `groups`, since only a label without names needs it.
    """
    rows = _read(
        connection, group.ids,
        f"UNWIND $names AS name WITH name, n[name] AS value WITH name, {_AS_TEXT} AS text "
        "RETURN name, avg(size(text)), "
        "count(CASE WHEN left(text, $short) =~ $meaningless THEN 1 END), "
        "count(CASE WHEN left(text, $short) =~ $numbered THEN 1 END)",
        names=list(group.properties), short=_SHORT, meaningless=_MEANINGLESS, numbered=_NUMBERED,
    )  # fmt: skip
    return {name: Appearance(*values) for name, *values in rows if values[0] is not None}


def texts(connection: Connection, group: Group, names: Iterable[str]) -> set[str]:
    """Fetch the sample's values of these properties as texts, as far as they are short."""
    usable = [name for name in names if name in group.properties]
    query = "UNWIND $names AS name RETURN collect(toStringOrNull(n[name]))"
    return set(_read(connection, group.ids, query, names=usable)[0][0]) if usable else set()


def containing(connection: Connection, group: Group, whole: str, part: str) -> int:
    """Count the nodes in the sample whose property `whole` contains their property `part`."""
    query = "AND toLower(n[$whole]) CONTAINS toLower(n[$part]) RETURN count(*)"
    return int(_read(connection, group.ids, query, whole=whole, part=part)[0][0])


def _read(
    connection: Connection, ids: np.ndarray, rest: str, **parameters: object
) -> list[neo4j.Record]:
    """Run the `rest` of a query on each node n in an even sample of these `ids`."""
    sample = ids[np.linspace(0, len(ids) - 1, min(len(ids), _SAMPLE)).astype(int)].tolist()
    match = f"UNWIND $ids AS id MATCH (n) WHERE {connection.id}(n) = id"
    return connection.read(f"{match} {rest}", ids=sample, **parameters)
