"""Naming nodes: what results say about one, and which nodes a typed name fits."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from graphresp.graph import titles
from graphresp.graph.labels import Labels
from graphresp.graph.properties import HASH, UNLIKELY, chosen_for, rank_as_title
from graphresp.graph.redirects import Redirects
from graphresp.graph.titles import Form
from graphresp.options import Key
from graphresp.runtime.arrays import Indices

COLUMNS = ("key", "title", "label", "element_id")  # the last two only where a graph has them
_BY_NUMBER = re.compile(r"\(node #([0-9]{1,10})\)")
_NONE = np.empty(0, int)


class Fit(NamedTuple):
    """The nodes that a name fits, and whether it fits them only as a redirect."""

    nodes: Indices
    is_redirect: bool = False


class Qualified(NamedTuple):
    """One way to read a text as a label and a name, such as Person:Ray."""

    label: str
    name: str
    is_title: bool  # whether it fits only a node whose title is its label and key


@dataclass(frozen=True)
class Directory:
    """All that names the nodes of a graph, or the members of a subset."""

    keys: pa.Array
    captions: pa.Array | None = None
    labels: Labels | None = None
    redirects: Redirects | None = None
    ids: np.ndarray | None = None
    id_prefix: str | None = None  # before an id, it makes an element id
    own_keys: Mapping[str, str] | None = None  # the keys' properties, if keys go by label
    gone: Sequence[int] | None = None  # the rows that were left out; None if numbers name nothing

    @property
    def columns(self) -> list[pa.Array]:
        """The arrays that hold names: the keys, and then the captions if there are any."""
        return [self.keys] if self.captions is None else [self.keys, self.captions]

    @property
    def has_element_ids(self) -> bool:
        """Whether Neo4j's element ids can be made for these nodes."""
        return self.ids is not None and self.id_prefix is not None

    def titles(self, nodes: Indices) -> list[str]:
        """Return each node's caption, or else its key.

        A key that is a mere id gets the label before it, and one that is a hash is then shortened.
        """
        keys = self.keys.take(nodes).to_pylist()
        captions = (
            [None] * len(keys) if self.captions is None else self.captions.take(nodes).to_pylist()
        )
        sets, shown = self.labels.all_of(nodes) if self.labels else [()] * len(keys), []
        prefix, hashed = cache(self._before), re.compile(HASH).fullmatch
        for node, key, caption, labels in zip(nodes.tolist(), keys, captions, sets, strict=True):
            name = f"(no key, #{node})" if key is None else str(key)
            is_hash = hashed(name)
            if caption is not None and not (is_hash and caption == name):
                name = str(caption)
            elif before := prefix(labels):
                name = before + (f"{name[:8]}…{name[-4:]}" if is_hash else name)
            shown.append(name)
        return shown

    def _before(self, labels: tuple[str, ...]) -> str:
        """Return what stands before the key in the title of a node that has no caption."""
        if self.own_keys is None or not labels:
            return ""
        is_name = rank_as_title(chosen_for(labels, self.own_keys) or "") < UNLIKELY
        return "" if is_name else f"{labels[0]} "

    def titled_by_label(self, start: str) -> Indices:
        """List the nodes whose title is their label and key, if that label begins so."""
        if not (self.labels and start.strip()):
            return _NONE
        wanted = start.lstrip().lower()
        fits = [self._before(labels).lower().startswith(wanted) for labels in self.labels.sets]
        nodes = np.flatnonzero(np.array(fits)[self.labels.codes]) if any(fits) else _NONE
        if self.captions is None:
            return nodes
        return np.extract(self.captions.take(nodes).is_null(), nodes)

    def cells(self, nodes: Indices) -> dict[str, Sequence[object]]:
        """List what says which nodes these are, by the `COLUMNS` that this graph has."""
        cells: dict[str, Sequence[object]]
        cells = {"key": self.keys.take(nodes).to_pylist(), "title": self.titles(nodes)}
        if self.labels:
            cells["label"] = self.labels.of(nodes)
        if self.ids is not None and self.id_prefix is not None:
            ids = self.ids[nodes]
            cells["element_id"] = [id_ if id_ is None else f"{self.id_prefix}{id_}" for id_ in ids]
        return cells

    def described(self, nodes: Indices) -> pd.DataFrame:
        """Return the `cells` as a table. Keys stay objects, or pandas would turn 7 into 7.0."""
        return pd.DataFrame(
            {
                name: pd.Series(values, dtype=None if name == "title" else object)
                for name, values in self.cells(nodes).items()
            }
        )

    def fitting(self, wanted: Iterable[Key]) -> dict[str, Fit]:
        """Look up all names at once, and return the nodes for each name that fits any.

        A name fits exactly, or else but for case and underscores. It is an element id, a key, a
        caption or a redirect's title, and may come with a label.
        """
        texts = list(dict.fromkeys(map(str, wanted)))
        ids = zip(texts, self.by_element_ids(texts).tolist(), strict=True)
        fits = {text: Fit(np.array([node])) for text, node in ids if node >= 0}
        fits |= {text: Fit(nodes) for text in texts if len(nodes := self._by_number(text))}
        for form in titles.FORMS:
            waiting = [text for text in texts if text not in fits]
            found = self._by_name(waiting, form)
            for text, fit in self._by_redirect(self._still_sought(waiting, found), form).items():
                found[text] = _joined(found[text], fit.nodes) if text in found else fit
            sought = self._still_sought(waiting, found)
            for text, nodes in self._by_label(sought, form, fitted=found).items():
                found[text] = _joined(found.get(text, Fit(_NONE)), nodes)
            fits |= found
        return fits

    def _still_sought(self, texts: list[str], found: Container[str]) -> list[str]:
        """List the texts to try in the next way: those not yet found, or all if keys go by label.

        The user may not know such keys, so a fit by one must not hide a node with that caption.
        """
        return [text for text in texts if text not in found or self.own_keys is not None]

    def numbers(self) -> Indices | None:
        """Return each node's row before any was left out, by which "(node #7)" names it.

        It is None where element ids name the nodes, or where the rows are not known.
        """
        if self.gone is None or self.has_element_ids:
            return None
        return np.delete(np.arange(len(self.keys) + len(self.gone)), self.gone)

    def _by_number(self, text: str) -> Indices:
        """Find the node that a text such as "(node #7)" names."""
        if (found := _BY_NUMBER.fullmatch(text)) and (numbers := self.numbers()) is not None:
            return np.flatnonzero(numbers == int(found[1]))
        return _NONE

    def by_element_ids(self, texts: Sequence[str]) -> Indices:
        """Find the node that each text names as an element id, or −1 where it names none."""
        nodes, prefix = np.full(len(texts), -1), self.id_prefix
        if self.ids is None or prefix is None:
            return nodes
        form = re.compile(re.escape(prefix) + ("([0-9]{1,18})" if prefix else "(.+)"))
        ids = {n: found[1] for n, text in enumerate(texts) if (found := form.fullmatch(text))}
        if ids:
            wanted = [int(id_) if prefix else id_ for id_ in ids.values()]
            rows = np.flatnonzero(pd.Index(self.ids).isin(wanted))
            row_of = dict(zip(self.ids[rows].tolist(), rows.tolist(), strict=True))
            nodes[list(ids)] = [row_of.get(id_, -1) for id_ in wanted]
        return nodes

    def _by_name(self, texts: list[str], form: Form) -> dict[str, Fit]:
        """Find nodes by key or caption. A key beats a caption, unless keys go by label."""
        found: dict[str, Indices] = {}
        for column in self.columns:
            sought = self._still_sought(texts, found)
            for text, nodes in titles.rows(column, sought, form).items() if sought else ():
                found[text] = np.union1d(found.get(text, _NONE), nodes)
        return {text: Fit(nodes) for text, nodes in found.items()}

    def _by_redirect(self, texts: list[str], form: Form) -> dict[str, Fit]:
        """Find the nodes that redirects with these titles lead to."""
        if not (texts and (redirects := self.redirects)):
            return {}
        found = titles.rows(redirects.titles, texts, form)
        return {text: Fit(np.unique(redirects.nodes[rows]), True) for text, rows in found.items()}

    def _by_label(self, texts: list[str], form: Form, fitted: Container[str]) -> dict[str, Indices]:
        """Find the nodes for texts that come with a label, such as Person:Ray or Order 7.

        The name is a key or a caption. Failing that, and unless the text has `fitted` without its
        label, it may be a key that the title does not show, a shortened key or a redirect.
        """
        readings = {text: self.qualified(text) for text in texts}
        names = [reading.name for each in readings.values() for reading in each]
        if not (names and (labels := self.labels)):
            return {}
        by_column = [titles.rows(column, names, form) for column in self.columns]
        by_redirect = cache(lambda: self._by_redirect(names, form))

        def candidates(text: str) -> Iterator[Indices]:
            """Yield the sets of nodes that the text may mean, the likeliest first."""
            shown = []
            for rows, (label, name, is_title) in product(by_column, readings[text]):
                nodes = labels.having(label, rows.get(name, _NONE))
                shown.append(self._titled_by_key(label, nodes) if is_title else nodes)
            yield from shown if self.own_keys is None else [reduce(np.union1d, shown, _NONE)]
            for label, name, _ in () if text in fitted else readings[text]:
                yield labels.having(label, by_column[0].get(name, _NONE))
                yield labels.having(label, titles.abridged(self.keys, name))
                yield labels.having(label, by_redirect().get(name, Fit(_NONE)).nodes)

        found = {text: next(filter(len, candidates(text)), _NONE) for text in texts}
        return {text: nodes for text, nodes in found.items() if len(nodes)}

    def _titled_by_key(self, label: str, nodes: Indices) -> Indices:
        """Pick those of the nodes whose title is this label and their key."""
        pairs = zip(self.titles(nodes), self.keys.take(nodes).to_pylist(), strict=True)
        return nodes[[title == f"{label} {key}" for title, key in pairs]]

    def qualified(self, text: str) -> list[Qualified]:
        """List each way to read a text as `Label:name`, `name (Label)` or the title `Label key`."""
        known = {label for labels in self.labels.sets for label in labels} if self.labels else ()
        marks = ":" if self.own_keys is None else ": "
        cuts = [
            Qualified(text[:n], text[n + 1 :], c == " ") for n, c in enumerate(text) if c in marks
        ]
        if found := re.fullmatch(r"(.+) \((.+)\)", text):
            cuts.append(Qualified(found[2], found[1], False))
        if exact := [cut for cut in cuts if cut.label in known]:
            return exact
        return [
            cut._replace(label=each)
            for cut in cuts
            for each in known
            if each.lower() == cut.label.lower()
        ]

    def take(self, nodes: Indices) -> "Directory":
        """Return the directory of only these nodes, without their numbers and redirects."""
        return replace(
            self,
            keys=self.keys.take(nodes),
            captions=None if self.captions is None else self.captions.take(nodes),
            labels=self.labels and replace(self.labels, codes=self.labels.codes[nodes]),
            redirects=None,
            ids=None if self.ids is None else self.ids[nodes],
            gone=None,
        )


def _joined(fit: Fit, nodes: Indices) -> Fit:
    return Fit(np.union1d(fit.nodes, nodes))


def is_optional(column: str) -> bool:
    """Say whether tables have this column only for a graph with labels, types or Neo4j's ids."""
    return column.removesuffix("s").endswith(("label", "element_id", "relationship"))


def in_order(table: pd.DataFrame) -> pd.DataFrame:
    """Move the optional columns last, so that the others stand in one place for every graph."""
    are_optional = [is_optional(name) for name in table.columns.tolist()]
    return table.take(np.argsort(are_optional, kind="stable"), axis=1)
