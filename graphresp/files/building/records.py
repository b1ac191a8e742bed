"""Building a graph from nodes and links that come one at a time, with their attributes."""

import math
from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError, option
from graphresp.files.building import captions, node_list
from graphresp.files.building.collecting import collector_of, is_timing
from graphresp.files.building.doubts import Doubts
from graphresp.files.building.question import listed, time_hint, weight_hint
from graphresp.files.building.timed import assembled
from graphresp.files.limits import afford
from graphresp.files.text import headers
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.names import numbers_if_all, tidy, warn_of_lookalikes
from graphresp.graph.doubts import sign_of
from graphresp.graph.labels import Labels
from graphresp.graph.model import Graph
from graphresp.graph.origin import Origin
from graphresp.graph.redirects import Redirects
from graphresp.graph.relationships import Relationships
from graphresp.options import Reading
from graphresp.runtime.progress import log

Attributes = Mapping[str, Any]
_TITLES = ("title", "name", "label")
_PER_NODE = 350  # bytes of Python objects
_CHECK_EVERY = 100_000


class Records:
    """The nodes and links that a reader has met so far, from which `graph` makes the graph."""

    def __init__(self, file: TextFile, reading: Reading) -> None:
        self._file, self._reading = file, reading
        self._numbers: dict[str, int] = {}
        wanted = (*filter(None, [reading.key]), *captions.named(reading), *_TITLES)
        self._properties: dict[str, dict[int, str]] = {name.lower(): {} for name in wanted}
        self._sources, self._targets, self._both = array("i"), array("i"), array("b")
        self._weights, self._varied = array("d"), dict[str, None]()  # attributes that are not all 1
        self._types, self._codes = dict[str | None, int](), array("i")
        self._numeric: dict[str, int] = {}  # how many links have a number in each attribute
        self._labels: dict[int, str] = {}  # each node's labels in one text
        self._doubtful: dict[str, list[str]] = {}  # the values of attributes such as `negated`
        self._collector = collector_of(reading)

    def node(self, name: object, attributes: Attributes | None = None, labels: str = "") -> int:
        """Add a node, or more facts about one, and return its number.

        `labels` holds all its labels in one text, with `node_list.BETWEEN_LABELS` between them.
        """
        count = len(self._numbers)
        number = self._numbers.setdefault(str(name), count)
        if self._reading.label_column and attributes:
            labels = str(attributes.get(self._reading.label_column) or labels)
        if labels:
            self._labels[number] = labels
        self._collector.nodes.add_row(number, attributes or {})
        for key, value in (attributes or {}).items():
            if key.lower() in self._properties and value not in (None, ""):
                self._properties[key.lower()][number] = str(value).strip()
        if number == count and count % _CHECK_EVERY == 0:
            self._afford()
        return number

    def link(
        self,
        source: object,
        target: object,
        values: Attributes,
        both: bool = False,
        kind: str | None = None,
    ) -> None:
        """Add a link with its attributes, and its two nodes if they are new.

        `both` says whether it also goes back. `kind` is its type, unless the reading's
        `type_column` names one of its `values`.
        """
        if column := self._reading.type_column:
            kind = None if values.get(column) in (None, "") else str(values[column])
            values = {key: value for key, value in values.items() if key != column}
        if kind is not None or self._codes:
            for each in [*[None] * (len(self._both) - len(self._codes)), kind]:
                self._codes.append(self._types.setdefault(each, len(self._types)))
        self._collector.links.add_row(len(self._both), values)
        for key in filter(sign_of, values):
            self._doubtful.setdefault(key, []).append(str(values[key]))
        self._sources.append(self.node(source))
        self._targets.append(self.node(target))
        self._both.append(both)
        numbers = {key: _number(value) for key, value in values.items()}
        for key, value in numbers.items():
            self._numeric[key] = self._numeric.get(key, 0) + (0 <= value < math.inf)
            if value != 1:
                self._varied[key] = None
        if weight := self._reading.weight:
            folded = {key.lower(): value for key, value in numbers.items()}
            self._weights.append(numbers.get(weight, folded.get(weight.lower(), math.nan)))
        if len(self._both) % _CHECK_EVERY == 0:
            self._afford()

    def _afford(self) -> None:
        """Raise if the graph so far would not fit in memory."""
        nodes, weighted = len(self._numbers), bool(self._reading.weight)
        afford(self._file.path, nodes, len(self._both), weighted, nodes * _PER_NODE)

    def graph(self, kind: str) -> tuple[Graph, str]:
        """Build the graph, and say what was understood: the format `kind`, and the direction."""
        if not self._both:
            raise self._file.error("it has no links. Check that this is the right file.")
        reading = self._reading
        in_list = np.array(self._add_listed() if reading.nodes else [], int)
        ids = tidy(pa.array(self._numbers.keys(), pa.large_string()), reading.decode_titles)
        keys, titles = self._names(ids)
        # Spellings that tidying makes equal are one node.
        coded = keys.dictionary_encode()
        node = coded.indices.to_numpy()
        firsts = np.unique(node, return_index=True)[1]
        labels = pa.array(map(self._labels.get, firsts.tolist()), pa.large_string())
        aliases = reading.nodes and Redirects.from_column(ids.take(firsts), coded.dictionary)
        about = {
            "captions": None if titles is None else titles.take(firsts),
            "labels": Labels.parse(labels, node_list.BETWEEN_LABELS) if self._labels else None,
            "redirects": aliases,
            "origin": Origin(doubts=self._doubts()),
        }
        warn_of_lookalikes(coded.dictionary)
        both = np.asarray(self._both, bool) | reading.undirected
        keys, weights = numbers_if_all(coded.dictionary), self._checked_weights()
        sources, targets = node[np.asarray(self._sources)], node[np.asarray(self._targets)]
        types = np.asarray(self._codes) if self._types else None
        table = Relationships(sources, targets, weights, types, type_names=list(self._types))
        self._collector.note_nodes(node[in_list], node)
        return assembled(keys, table, both, reading, **about), f"{kind}, {direction(both)}"

    def _doubts(self) -> str | None:
        """Say in a sentence which attributes mark links as ended or denied, if any do."""
        doubts = Doubts(None, self._reading)
        for name, values in self._doubtful.items():
            if sign := sign_of(name):
                doubts.add(name, sign, pa.array(values, pa.large_string()))
        return doubts.in_words()

    def _add_listed(self) -> list[int]:
        """Add the nodes of the node list, with their titles and labels, and number them."""
        assert self._reading.nodes
        nodes = node_list.read_nodes(self._reading.nodes, self._reading)
        titles = nodes.captions if nodes.keys is None else nodes.keys
        numbers = []
        for row, name in enumerate(nodes.names.to_pylist()):
            labels = "" if nodes.labels is None else nodes.labels[row].as_py()
            title = None if titles is None else {"title": titles[row].as_py()}
            numbers.append(self.node(name, title, labels))
        return numbers

    def _names(self, ids: pa.Array) -> tuple[pa.Array, pa.Array | None]:
        """Choose keys and captions. Titles are the keys if each node has its own, else captions."""
        reading, count = self._reading, len(self._numbers)

        def column(*names: str | None) -> pa.Array | None:
            values: dict[int, str] = {}
            for name in filter(None, reversed(names)):  # a Person has a name, and a Movie a title
                values |= self._properties[name.lower()]
            texts = pa.array(map(values.get, range(count)), pa.large_string())
            return tidy(texts, reading.decode_titles) if values else None

        def names_each(texts: pa.Array | None) -> bool:
            return texts is not None and len(texts.drop_null().unique()) == count

        chosen, titles = column(reading.key), column(*_TITLES)
        if (given := captions.chosen(reading, column)) is not None:
            titles = given if titles is None else pc.coalesce(given, titles)
        if chosen is not None and not names_each(chosen):
            raise InputError(
                f"{self._file.path}: some nodes lack or share a {reading.key!r}. Add "
                f"{option('key', 'id')}."
            )
        if chosen is None and not node_list.ids_are_keys(reading) and names_each(titles):
            return titles, None
        keys = ids if chosen is None else chosen
        return keys, None if titles is None or titles.equals(keys) else titles

    def _checked_weights(self) -> np.ndarray | None:
        """Return the weights if they were asked for, or else name the attributes not used."""
        usable = [key for key, count in self._numeric.items() if count == len(self._both)]
        reading, dated = self._reading, self._collector.links.dated
        numbers = headers.as_weights(n for n in usable if not is_timing(reading, n))
        hint = weight_hint(numbers, bool(reading.time and not reading.amount))
        if not (weight := reading.weight):
            if spare := [name for name in self._varied if not is_timing(reading, name)]:
                hint += time_hint([] if reading.time else dated)
                log.info(f"Not used for the graph: {listed(spare)}.{hint}")
            return None
        if weight.lower() not in map(str.lower, self._numeric):
            advice = hint or f" Leave out {option('weight')}."
            raise self._file.error(f"its links have no attribute {weight!r}.{advice}")
        return np.asarray(self._weights)


def direction(both: np.ndarray) -> str:
    """Say in words how many of the links go both ways, given a flag for each."""
    count = int(np.count_nonzero(both))
    if count in (0, len(both)):
        return "undirected" if count else "directed"
    return f"{count:,} of {len(both):,} links undirected"


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
