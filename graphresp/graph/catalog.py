"""A graph's keys, captions and redirects, ready to be searched."""

from collections.abc import Callable
from functools import partial
from itertools import chain, compress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from graphresp.graph.directory import Directory
from graphresp.graph.redirects import Redirects
from graphresp.graph.search import MATCH_KINDS, Index
from graphresp.graph.titles import as_text
from graphresp.options import check_top
from graphresp.runtime.arrays import Indices

OfNodes = Callable[[Indices], Indices]
_AT_ONCE = 20_000_000  # links; bincount copies them as int64


class Found(NamedTuple):
    """The nodes that a search found, the best first, with a value for each in every field."""

    nodes: Indices
    matches: list[str]
    redirects: list[str | None]  # where it is a redirect's title that fits
    links_in: Indices

    def where(self, keep: list[bool]) -> "Found":
        """Keep the nodes that are flagged."""
        texts = list(compress(self.matches, keep)), list(compress(self.redirects, keep))
        return Found(self.nodes[keep], *texts, self.links_in[keep])


def _merged(parts: list[Found], top: int) -> Found:
    """Keep the `top` best matches of several searches, each node once."""
    rows = sorted(
        chain(*(zip(*part, strict=True) for part in parts)), key=lambda r: MATCH_KINDS.index(r[1])
    )
    firsts = np.unique([row[0] for row in rows], return_index=True)[1]
    best = [rows[n] for n in np.sort(firsts)[:top]]
    nodes, matches, redirects, links = ([row[n] for row in best] for n in range(4))
    return Found(np.array(nodes, int), matches, redirects, np.array(links, parts[0].links_in.dtype))


class Catalog:
    """A search index over all names of a graph's nodes, with the count of links into each node."""

    def __init__(
        self, names: list[pa.Array], redirects: Redirects | None, links: sparse.csr_array
    ) -> None:
        """Index the `names`, which are columns with a row for each node, and the redirects."""
        count = links.shape[0]
        self._links_in, self._redirects = np.zeros(count, np.int32), redirects
        for first in range(0, links.nnz, _AT_ONCE):
            self._links_in += np.bincount(links.indices[first : first + _AT_ONCE], minlength=count)
        nodes: list[Indices] = [np.arange(count, dtype=np.int32)] * len(names)
        self._first_redirect = count * len(names)
        if redirects:
            names, nodes = [*names, redirects.titles], [*nodes, redirects.nodes]
        titles = pa.concat_arrays(list(map(as_text, names)))
        self._index = Index(titles, np.concatenate(nodes), self._links_in)

    def search(
        self, directory: Directory, text: str, top: int, count: OfNodes | None = None
    ) -> Found:
        """Find the `top` nodes for a text, also reading it as a label and a name.

        Titles such as Order 1 are in no column, and are sought by their two parts. `count` is as
        for `best`.
        """
        parts = [self.best(text, top, count)]
        for label, name, is_title in directory.qualified(text):
            assert directory.labels
            found = self.best(name, top, count, partial(directory.labels.having, label))
            parts.append(found.where([match == "exact" or not is_title for match in found.matches]))
            if is_title and len(titled := directory.titled_by_label(f"{label} ")):
                parts.append(self.best(name, top, count, partial(np.intersect1d, titled)))
        if len(titled := directory.titled_by_label(text)):
            links = count(titled) if count else self._links_in[titled]
            best = np.argsort(-links, kind="stable")[:top]
            kinds = ["prefix"] * len(best)
            parts.append(Found(titled[best], kinds, [None] * len(best), links[best]))
        return _merged(parts, top)

    def best(
        self, text: str, top: int, count: OfNodes | None = None, only: OfNodes | None = None
    ) -> Found:
        """Find the `top` nodes for a text as it stands, by kind of match and then by links in.

        For a graph whose links were not read, `count` gives the number of links into some nodes.
        `only` chooses, from the nodes that fit, those that may be listed.
        """
        check_top(top)
        most = len(self._links_in) if count or only else top
        nodes, kinds, entries = self._index.matches(text, most)
        if only:
            allowed = np.isin(nodes, only(nodes))
            nodes, kinds, entries = nodes[allowed], kinds[allowed], entries[allowed]
        contending = kinds <= kinds[:top].max(initial=0)
        nodes, kinds, entries = nodes[contending], kinds[contending], entries[contending]
        links = count(nodes) if count else self._links_in[nodes]
        best = np.lexsort((nodes, -links, kinds))[:top]
        redirects = [
            self._redirects.titles[row].as_py() if self._redirects and row >= 0 else None
            for row in entries[best] - self._first_redirect
        ]
        return Found(
            nodes[best], [MATCH_KINDS[kind] for kind in kinds[best]], redirects, links[best]
        )
