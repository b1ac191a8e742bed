"""A graph: node keys and a sparse matrix in which row points to column."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from graphresp.errors import InputError
from graphresp.graph import changes, converting, matrices, packed, twins
from graphresp.graph.catalog import Catalog
from graphresp.graph.columns import text_buffers
from graphresp.graph.directory import Directory, in_order
from graphresp.graph.edits import revision
from graphresp.graph.labels import Labels, are_mixed
from graphresp.graph.origin import Origin, without_in_words
from graphresp.graph.packed import PackedRelationships
from graphresp.graph.redirects import Redirects
from graphresp.graph.relationships import Relationships
from graphresp.options import Key, Selection, has_own_keys, per_name
from graphresp.runtime.arrays import Flags, Floats, Indices
from graphresp.runtime.progress import counted


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """Make one with a `from_` method, `read_graph` or `Database.export`.

    `matrix` is boolean unless links have weights. Keys are text or integers, and may be missing
    or repeated. `ids` are Neo4j's, and `repeats` counts the parallel links that were merged.
    """

    keys: pa.Array
    matrix: sparse.csr_array
    captions: pa.Array | None = None
    ids: np.ndarray | None = None
    repeats: int = 0
    origin: Origin = field(default_factory=Origin)
    teleport: Floats | None = None  # each node's share of the jumps, on any scale
    redirects: Redirects | None = None
    labels: Labels | None = None
    kinds: PackedRelationships | None = None

    @classmethod
    def from_scipy(
        cls, matrix: Any, keys: Iterable[Key] | None = None, *, weighted: bool = False
    ) -> "Graph":
        """Row points to column. Nodes are numbered from 0 unless `keys` names them."""
        return assemble(*converting.from_scipy(matrix, keys, weighted))

    @classmethod
    def from_pandas(
        cls,
        links: pd.DataFrame,
        source: str = "source",
        target: str = "target",
        *,
        weight: str | None = None,
        nodes: Iterable[Key] = (),
        undirected: bool = False,
    ) -> "Graph":
        """One row a link. `nodes` adds those that have no links."""
        keys, table = converting.from_pandas(links, source, target, weight, nodes)
        return assemble(keys, table, undirected=undirected)

    @classmethod
    def from_networkx(cls, graph: Any, *, weight: str | None = None) -> "Graph":
        """Any NetworkX graph. An undirected edge is a link each way.

        An undirected self-link counts once, so that PageRank is NetworkX's own.
        Nodes that are not all integers are named by their `str`.
        """
        return assemble(*converting.from_networkx(graph, weight))

    def __repr__(self) -> str:
        return f"<Graph of {counted(self.nodes, 'node')} and {counted(self.links, 'link')}>"

    @property
    def nodes(self) -> int:
        return len(self.keys)

    @property
    def links(self) -> int:
        return int(self.matrix.nnz)

    @property
    def weighted(self) -> bool:
        return bool(self.matrix.dtype != bool)

    @property
    def backlinks(self) -> sparse.csr_array:
        revision(self)
        return self._backlinks

    @cached_property
    def _backlinks(self) -> sparse.csr_array:
        return matrices.transposed(self.matrix)

    @cached_property
    def key_order(self) -> Indices:
        """Each node's place when sorted by key, missing keys last."""
        place = np.empty(self.nodes, np.int32)
        place[pc.sort_indices(self.keys).to_numpy()] = np.arange(self.nodes)
        return place

    @property
    def fingerprint(self) -> str:
        """The same for graphs with the same nodes in the same order, and the same links."""
        digest, matrix = hashlib.sha256(), self.matrix
        texts = chain(*map(text_buffers, directory(self).columns))
        for part in (matrix.indptr, matrix.indices, matrix.data, *texts):
            digest.update(part.data)
        digest.update(b"" if self.teleport is None else self.teleport.data)
        if self.labels and are_mixed(self.labels):
            digest.update(repr(self.labels.sets).encode() + self.labels.codes.tobytes())
        if self.kinds and (arrays := self.kinds.arrays):
            digest.update(repr(self.kinds.types).encode())
            for part in arrays.values():
                digest.update(np.ascontiguousarray(part).view(np.uint8).data)
        return digest.hexdigest()

    def find(self, wanted: Key) -> int:
        return find_all(self, [wanted])[0]

    def search(self, text: str, *, top: int = 10) -> pd.DataFrame:
        """The nodes whose title, key or redirect fits: exactly, at its start, by words or misspelt.

        Among equal matches, nodes with more incoming links come first.
        """
        revision(self)
        return searched(self, text, top)

    def without(self, nodes: Key | Sequence[Key]) -> "Graph":
        """A copy that lacks these nodes and their links."""
        earlier = self.origin.selection.without if self.origin.selection else ()
        given = Selection(without=cast(Sequence[Key], nodes)).without
        names = [name for name in given if name not in earlier]  # a snapshot may lack those already
        return changes.without(self, find_all(self, names), names) if names else self

    @cached_property
    def _catalog(self) -> Catalog:
        return Catalog(directory(self).columns[::-1], self.redirects, self.matrix)

    def keys_of(self, nodes: Sequence[int] | Indices) -> list[Any]:
        return list(self.keys.take(np.asarray(nodes, int)).to_pylist())

    def titles_of(self, nodes: Sequence[int] | Indices) -> list[str]:
        """What to show for each node: its caption, else its key."""
        return directory(self).titles(np.asarray(nodes, int))


def relationships(graph: Graph) -> Relationships:
    """Return the table of a graph's relationships, sorted by link.

    For a graph that keeps no rows of its own, the table is made from its matrix. Otherwise it is
    the table that was read, whatever edits the matrix has had since.
    """
    if graph.kinds is None:
        return Relationships.of_matrix(graph.matrix)
    return graph.kinds.unpacked(graph.matrix)


def directory(graph: Graph) -> Directory:
    selection = graph.origin.selection
    own_keys = per_name(selection.key) if selection and has_own_keys(selection) else None
    names = graph.keys, graph.captions, shown_labels(graph), graph.redirects
    return Directory(*names, graph.ids, graph.origin.id_prefix, own_keys, graph.origin.gone)


def shown_labels(graph: Graph) -> Labels | None:
    return graph.labels and graph.labels.as_shown()


def described(graph: Graph, nodes: Sequence[int] | Indices) -> pd.DataFrame:
    """A row for each node, with all that a result says about which node it is."""
    return directory(graph).described(np.asarray(nodes, int))


def by_key(graph: Graph, nodes: Indices) -> Indices:
    """Numbers that order these nodes as `key_order` does, without sorting all other keys too."""
    distinct, position = np.unique(nodes, return_inverse=True)
    return np.argsort(pc.sort_indices(graph.keys.take(distinct)).to_numpy())[position]


def is_mixed(graph: Graph) -> bool:
    """Whether it has several labels or types. Only then do views show them."""
    return are_mixed(graph.labels) or (graph.kinds is not None and len(graph.kinds.types) > 1)


def searched(
    graph: Graph, text: str, top: int, count: Callable[[Indices], Indices] | None = None
) -> pd.DataFrame:
    """For a graph whose links were not read, `count` gives those into some nodes."""
    found = graph._catalog.search(directory(graph), str(text), top, count)
    table = described(graph, found.nodes)
    redirects = pd.Series(found.redirects, dtype=object)
    table = table.assign(match=found.matches, redirect=redirects, links_in=found.links_in)
    return in_order(table)


def finder(graph: Graph, wanted: Iterable[Key]) -> Callable[[Key], int]:
    """`Graph.find` for any of `wanted`, at the cost of one look-up for them all."""

    def facts(node: int) -> list[str]:
        told = [] if graph.ids is None else [f"Neo4j id {graph.ids[node]}"]
        return told + [f"{counted(graph.matrix[[node]].nnz, 'link')} out"] * bool(graph.links)

    def nearest(text: str) -> Indices:
        revision(graph)
        return graph._catalog.search(directory(graph), text, twins.SUGGESTIONS).nodes

    advice = without_in_words(graph.origin.without)
    return twins.finder(directory(graph), wanted, facts, nearest, advice=advice)


def find_all(graph: Graph, wanted: Sequence[Key]) -> list[int]:
    return list(map(finder(graph, wanted), wanted))


def without_links(keys: pa.Array, **about: Any) -> Graph:
    return Graph(keys, sparse.csr_array((len(keys),) * 2, dtype=bool), **about)


def require_graph(graph: object) -> None:
    if not isinstance(graph, Graph):
        raise InputError(
            f"A {type(graph).__name__} is not a Graph. Make one with Graph.from_scipy, "
            "Graph.from_pandas, Graph.from_networkx or read_graph."
        )
    revision(graph)


def assemble(
    keys: pa.Array, table: Relationships, *, undirected: bool | Flags = False, **about: Any
) -> Graph:
    """Make a graph of its nodes' keys and its table of relationships.

    Parallel relationships make one link, and add their weights. Self-links stay. `undirected`
    says whether links also go back, for all rows or for each. `about` are more fields of `Graph`.
    """
    if len(keys) == 0:
        raise InputError("The graph has no nodes.")
    table = replace(
        table,
        sources=table.sources.astype(np.int32, copy=False),
        targets=table.targets.astype(np.int32, copy=False),
        weights=matrices.checked_weights(table, keys),
    )
    matrix, repeats = matrices.of_table(table, len(keys), undirected)
    is_mixed = are_mixed(about.get("labels"))
    kinds = packed.for_graph(table, len(keys), undirected, is_mixed) if len(table) else None
    return Graph(keys, matrix, repeats=repeats, kinds=kinds, **about)
