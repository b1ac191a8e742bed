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
from isal.isal_zlib import crc32
from scipy import sparse

from graphresp.errors import InputError, option
from graphresp.graph import kinds, matrices, twins
from graphresp.graph.catalog import Catalog
from graphresp.graph.columns import as_weights, key_array, text_buffers
from graphresp.graph.directory import Directory, in_order
from graphresp.graph.kinds import Kinds, Typed
from graphresp.graph.labels import Labels, are_mixed, with_label
from graphresp.graph.origin import Origin, without_in_words
from graphresp.graph.redirects import Redirects
from graphresp.options import Key, Selection, has_own_keys, per_name
from graphresp.runtime.arrays import Flags, Floats, Indices
from graphresp.runtime.progress import counted, log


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
    kinds: Kinds | None = None

    @classmethod
    def from_scipy(
        cls, matrix: Any, keys: Iterable[Key] | None = None, *, weighted: bool = False
    ) -> "Graph":
        """Row points to column. Nodes are numbered from 0 unless `keys` names them."""
        links = sparse.coo_array(matrix)
        if links.ndim != 2 or links.shape[0] != links.shape[1]:
            raise InputError(f"A graph's matrix must be square, and this one is {links.shape}.")
        if isinstance(keys, set | frozenset):
            raise InputError("The keys name the rows in order, and a set has none. Give a list.")
        names = key_array(np.arange(links.shape[0]) if keys is None else list(keys))
        if len(names) != links.shape[0]:
            raise InputError(f"There are {len(names):,} keys for {links.shape[0]:,} rows.")
        there = links.data != 0
        weights = links.data[there] if weighted else None
        return assemble(names, links.row[there], links.col[there], weights)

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
        for column in (source, target, weight):
            if column is not None and column not in links.columns:
                raise InputError(f"There is no column {column!r}, only {list(links.columns)}.")
        empty = links[source].isna() | links[target].isna()
        if empty.any():
            raise InputError(f"Row {empty.idxmax()!r} lacks a source or a target. Drop or fill it.")
        unlinked = pd.Series([nodes] if isinstance(nodes, str) else list(nodes))
        parts = [unlinked, links[source], links[target]]
        ends = [part.convert_dtypes() for part in parts if len(part)]  # 7.0 is the node 7
        if not all(map(pd.api.types.is_integer_dtype, ends)):  # and so is "7"
            ends = [part.astype(str) for part in ends]
        codes, keys = pd.factorize(pd.concat(ends or parts))
        sources, targets = codes[len(parts[0]) :].reshape(2, -1)
        weights = None if weight is None else as_weights(links[weight])
        return assemble(key_array(keys.tolist()), sources, targets, weights, undirected=undirected)

    @classmethod
    def from_networkx(cls, graph: Any, *, weight: str | None = None) -> "Graph":
        """Any NetworkX graph. An undirected edge is a link each way.

        An undirected self-link counts once, so that PageRank is NetworkX's own.
        Nodes that are not all integers are named by their `str`.
        """
        position = {node: number for number, node in enumerate(graph)}
        edges = list(graph.to_directed(as_view=True).edges(data=weight or "weight"))
        sources, targets = (np.array([position[e[end]] for e in edges], int) for end in (0, 1))
        weights = None if weight is None else as_weights([edge[2] for edge in edges])
        return assemble(key_array(list(graph)), sources, targets, weights)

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
        if self.kinds and (table := self.kinds.table) is not None:
            digest.update(repr(self.kinds.types).encode())
            for part in (table.indptr, table.indices, table.data):
                digest.update(part.data)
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
        return _without(self, Selection(without=cast(Sequence[Key], nodes)).without)

    @cached_property
    def _catalog(self) -> Catalog:
        return Catalog(directory(self).columns[::-1], self.redirects, self.matrix)

    def keys_of(self, nodes: Sequence[int] | Indices) -> list[Any]:
        return list(self.keys.take(np.asarray(nodes, int)).to_pylist())

    def titles_of(self, nodes: Sequence[int] | Indices) -> list[str]:
        """What to show for each node: its caption, else its key."""
        return directory(self).titles(np.asarray(nodes, int))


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


def _without(graph: Graph, names: Sequence[Key]) -> Graph:
    origin, selection = graph.origin, graph.origin.selection
    earlier = selection.without if selection else ()
    names = [name for name in names if name not in earlier]  # as in a snapshot that lacks them
    if not names:
        return graph
    nodes = list(dict.fromkeys(find_all(graph, names)))
    keep = np.ones(graph.nodes, bool)
    keep[nodes] = False
    if not keep.any():
        raise InputError(f"{option('without')} leaves no node. Name fewer.")
    if graph.teleport is not None and not graph.teleport[keep].any():
        raise InputError(f"{option('without')} leaves no node for jumps to land on. Name fewer.")
    rest, titles = among(graph, keep), graph.titles_of(nodes)
    if graph.labels and are_mixed(graph.labels):
        titles = list(map(with_label, titles, graph.labels.as_shown().of(np.array(nodes))))
    links = f", with {counted(graph.links - rest.links, 'link')}" * bool(graph.links)
    log.info(f"Left out {' and '.join(titles)}{links}.")
    selection = selection and replace(selection, without=(*earlier, *names))
    rows = np.delete(np.arange(graph.nodes + len(origin.gone)), origin.gone)[nodes].tolist()
    origin = replace(origin, without=(*origin.without, *titles), gone=(*origin.gone, *rows))
    return replace(rest, origin=replace(origin, selection=selection))


def among(graph: Graph, keep: Flags) -> Graph:
    kept = np.flatnonzero(keep)
    matrix = graph.matrix[kept][:, kept]
    matrix.sort_indices()
    return replace(
        graph,
        keys=graph.keys.take(kept),
        matrix=matrix,
        captions=None if graph.captions is None else graph.captions.take(kept),
        ids=None if graph.ids is None else graph.ids[kept],
        teleport=None if graph.teleport is None else graph.teleport[kept],
        redirects=graph.redirects and graph.redirects.among(kept),
        labels=graph.labels and graph.labels.take(kept),
        kinds=graph.kinds and graph.kinds.among(keep),
    )


def find_all(graph: Graph, wanted: Sequence[Key]) -> list[int]:
    return list(map(finder(graph, wanted), wanted))


def revision(graph: Graph) -> int:
    """A number that grows whenever a checksum shows the caller to have edited links or jumps.

    They are then checked again, and all that was derived from them is forgotten. It grows even if
    an edit undoes another, since the arrays that an index points into may have changed between.
    """
    matrix, checksum = graph.matrix, 0
    for part in (matrix.indptr, matrix.indices, matrix.data, graph.teleport):
        checksum = checksum if part is None else crc32(np.ascontiguousarray(part).data, checksum)
    known, number = vars(graph).get("_revision", (None, 0))
    if known == checksum and matrix.shape == (graph.nodes,) * 2:
        return int(number)
    _check_edited(graph)
    if not (matrix.data.all() and matrix.has_canonical_format):
        matrix.sum_duplicates()
        matrix.eliminate_zeros()  # SciPy keeps the place of an entry that is set to zero
        return revision(graph)
    for name in ("_backlinks", "_catalog"):
        vars(graph).pop(name, None)
    vars(graph)["_revision"] = checksum, number + 1
    return int(number) + 1


def _check_edited(graph: Graph) -> None:
    if graph.matrix.shape != (graph.nodes,) * 2:
        raise InputError(
            f"The graph has {graph.nodes:,} keys and a matrix of {graph.matrix.shape}. "
            "Make a new one with Graph.from_scipy."
        )
    for name, values in (("matrix", graph.matrix.data), ("teleport", graph.teleport)):
        if values is None or values.dtype == bool:
            continue
        if not 0 <= values.min(initial=0) <= values.max(initial=0) < np.inf:
            raise InputError(f"The graph's {name} holds what is negative or no number. Correct it.")
    if graph.teleport is not None and not graph.teleport.any():
        raise InputError("The graph's teleport is zero on every node. Correct it.")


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
    keys: pa.Array,
    sources: Indices,
    targets: Indices,
    weights: Floats | None,
    *,
    undirected: bool | np.ndarray = False,
    typed: Typed | None = None,
    **extras: Any,
) -> Graph:
    """A graph from its links: repeats count once or add their weights, and self-links stay.

    `undirected` is for all links, or for each.
    """
    if len(keys) == 0:
        raise InputError("The graph has no nodes.")
    weights = None if weights is None else matrices.checked(weights, keys, sources, targets)
    links = sources.astype(np.int32, copy=False), targets.astype(np.int32, copy=False), weights
    matrix, repeats = matrices.of_links(len(keys), *links, undirected)
    if typed and len(sources):
        mixed = are_mixed(extras.get("labels"))
        extras["kinds"] = kinds.of_links(typed, len(keys), links, undirected, mixed)
    return Graph(keys, matrix, repeats=repeats, **extras)
