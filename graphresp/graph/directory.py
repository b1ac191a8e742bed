"""Which node is which: what results say about one, and which nodes a name fits."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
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
    nodes: Indices
    is_redirect: bool = False


class Qualified(NamedTuple):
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
    id_prefix: str | None = None  # makes an element id of an id
    own_keys: Mapping[str, str] | None = None  # the keys' properties, if keys go by label
    gone: Sequence[int] | None = None  # the rows that were left out; None if numbers name nothing

    @property
    def columns(self) -> list[pa.Array]:
        return [self.keys] if self.captions is None else [self.keys, self.captions]

    @property
    def has_element_ids(self) -> bool:
        return self.ids is not None and self.id_prefix is not None

    def titles(self, nodes: Indices) -> list[str]:
        """Each node's caption, or else its key. A mere id gets the label, and a hash is cut."""
        keys = self.keys.take(nodes).to_pylist()
        captions = (
            [None] * len(keys) if self.captions is None else self.captions.take(nodes).to_pylist()
        )
        sets, shown = self.labels.all_of(nodes) if self.labels else [()] * len(keys), []
        for node, key, caption, labels in zip(nodes.tolist(), keys, captions, sets, strict=True):
            name = f"(no key, #{node})" if key is None else str(key)
            is_hash = re.fullmatch(HASH, name)
            if caption is not None and not (is_hash and caption == name):
                name = str(caption)
            elif before := self._before(labels):
                name = before + (f"{name[:8]}…{name[-4:]}" if is_hash else name)
            shown.append(name)
        return shown

    def _before(self, labels: tuple[str, ...]) -> str:
        """Give what stands before the key in the title of a node that has no caption."""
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
        """The same as a table. Keys stay objects, or pandas would turn 7 into 7.0."""
        return pd.DataFrame(
            {
                name: pd.Series(values, dtype=None if name == "title" else object)
                for name, values in self.cells(nodes).items()
            }
        )

    def fitting(self, wanted: Iterable[Key]) -> dict[str, Fit]:
        """The nodes for each name that has any. All are looked up at once.

        A name fits exactly, or else but for case and underscores. It is an element id, a key, a
        caption or a redirect's title, and the key or caption may come with a label.
        """
        texts = list(dict.fromkeys(map(str, wanted)))
        fits = {text: Fit(nodes) for text in texts if len(nodes := self.by_id(text))}
        for form in titles.FORMS:
            waiting = [text for text in texts if text not in fits]
            found = self._by_name(waiting, form)
            sought = [text for text in waiting if text not in found or self.own_keys is not None]
            for text, fit in self._by_redirect(sought, form).items():  # such as a given name
                found[text] = (
                    Fit(np.union1d(found[text].nodes, fit.nodes)) if text in found else fit
                )
            sought = [text for text in waiting if text not in found or self.own_keys is not None]
            for text, nodes in self._by_label(sought, form).items():
                found[text] = Fit(np.union1d(found.get(text, Fit(_NONE)).nodes, nodes))
            fits |= found | self._by_label_otherwise([t for t in waiting if t not in found], form)
        return fits

    def numbers(self) -> Indices | None:
        """Each node's row before any was left out. It names a node that has no element id."""
        if self.gone is None or self.has_element_ids:
            return None
        return np.delete(np.arange(len(self.keys) + len(self.gone)), self.gone)

    def by_id(self, text: str) -> Indices:
        if (found := _BY_NUMBER.fullmatch(text)) and (numbers := self.numbers()) is not None:
            return np.flatnonzero(numbers == int(found[1]))
        if self.ids is None or self.id_prefix is None:
            return _NONE
        if not self.id_prefix:
            return np.flatnonzero(self.ids == text)
        found = re.fullmatch(re.escape(self.id_prefix) + "([0-9]{1,18})", text)
        return np.flatnonzero(self.ids == int(found[1])) if found else _NONE

    def _by_name(self, texts: list[str], form: Form) -> dict[str, Fit]:
        """A key that the user chose beats a caption. Keys by label may be unknown to the user."""
        found: dict[str, Indices] = {}
        for column in self.columns:
            sought = [text for text in texts if text not in found or self.own_keys is not None]
            for text, nodes in titles.rows(column, sought, form).items() if sought else ():
                found[text] = np.union1d(found.get(text, _NONE), nodes)
        return {text: Fit(nodes) for text, nodes in found.items()}

    def _by_redirect(self, texts: list[str], form: Form) -> dict[str, Fit]:
        if not (texts and (redirects := self.redirects)):
            return {}
        found = titles.rows(redirects.titles, texts, form)
        return {text: Fit(np.unique(redirects.nodes[rows]), True) for text, rows in found.items()}

    def _by_label(self, texts: list[str], form: Form) -> dict[str, Indices]:
        parts = [(text, part) for text in texts for part in self.qualified(text)]
        if not (parts and self.labels):
            return {}
        found: dict[str, Indices] = {}
        for column in self.columns:
            named = titles.rows(column, [part.name for _, part in parts], form)
            for text, (label, name, is_title) in parts:
                nodes = self.labels.having(label, named.get(name, _NONE))
                nodes = self._titled_by_key(label, nodes) if is_title else nodes
                if self.own_keys is not None or not len(found.get(text, _NONE)):
                    found[text] = np.union1d(found.get(text, _NONE), nodes)
        return {text: nodes for text, nodes in found.items() if len(nodes)}

    def _by_label_otherwise(self, texts: list[str], form: Form) -> dict[str, Fit]:
        """Find a label's node by a key that is not in its title, a shortened key or a redirect."""
        found: dict[str, Fit] = {}
        for text, (label, name, _) in ((t, part) for t in texts for part in self.qualified(t)):
            assert self.labels
            for nodes in (
                titles.rows(self.keys, [name], form).get(name, _NONE),
                titles.abridged(self.keys, name),
                self._by_redirect([name], form).get(name, Fit(_NONE)).nodes,
            ):
                if text not in found and len(nodes := self.labels.having(label, nodes)):
                    found[text] = Fit(nodes)
        return found

    def _titled_by_key(self, label: str, nodes: Indices) -> Indices:
        """Those of the nodes whose title is this label and their key."""
        pairs = zip(self.titles(nodes), self.keys.take(nodes).to_pylist(), strict=True)
        return nodes[[title == f"{label} {key}" for title, key in pairs]]

    def qualified(self, text: str) -> list[Qualified]:
        """Each way to read a text as `Label:name`, `name (Label)` or the title `Label key`."""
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
        """Of only these nodes, which keep all their names but their numbers and redirects."""
        return replace(
            self,
            keys=self.keys.take(nodes),
            captions=None if self.captions is None else self.captions.take(nodes),
            labels=self.labels and replace(self.labels, codes=self.labels.codes[nodes]),
            redirects=None,
            ids=None if self.ids is None else self.ids[nodes],
            gone=None,
        )


def is_optional(column: str) -> bool:
    """Whether a table has this column only if the graph has labels, types or Neo4j's ids."""
    return column.removesuffix("s").endswith(("label", "element_id", "relationship"))


def in_order(table: pd.DataFrame) -> pd.DataFrame:
    """With the optional columns last, so that the others stand in one place for every graph."""
    return table[sorted(table.columns, key=is_optional)]
