"""A graph: node keys and a sparse matrix in which row points to column."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from isal.isal_zlib import crc32
from scipy import sparse

from graphresp.errors import InputError, option
from graphresp.graph import titles
from graphresp.graph.catalog import Catalog
from graphresp.graph.columns import as_weights, key_array, text_buffers
from graphresp.graph.redirects import Redirects
from graphresp.options import Key, Selection
from graphresp.progress import counted, log
from graphresp.runtime.arrays import Floats, Indices


@dataclass(frozen=True)
class Origin:
    """Where a graph came from. `census` counts the selection's nodes and relationships."""

    format: str = "python"
    selection: Selection | None = None
    census: tuple[int, int] | None = None
    weight: str | None = None  # the property or column
    teleport: str | None = None  # likewise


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
    origin: Origin = Origin()
    teleport: Floats | None = None  # each node's share of the jumps, on any scale
    redirects: Redirects | None = None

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
        return transposed(self.matrix)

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
        texts = chain(*map(text_buffers, self._names))
        for part in (matrix.indptr, matrix.indices, matrix.data, *texts):
            digest.update(part.data)
        digest.update(b"" if self.teleport is None else self.teleport.data)
        return digest.hexdigest()

    def find(self, wanted: Key) -> int:
        return find_all(self, [wanted])[0]

    def search(self, text: str, *, top: int = 10) -> pd.DataFrame:
        """The nodes whose title, key or redirect fits: exactly, at its start, by words or misspelt.

        Among equal matches, nodes with more incoming links come first.
        """
        revision(self)
        return searched(self, text, top)

    @property
    def _names(self) -> list[pa.Array]:
        return [self.keys] if self.captions is None else [self.keys, self.captions]

    def _nearest(self, text: str) -> list[str]:
        return list(self.search(text, top=titles.SUGGESTIONS).title)

    @cached_property
    def _catalog(self) -> Catalog:
        return Catalog(self._names[::-1], self.redirects, self.matrix)

    def keys_of(self, nodes: Sequence[int] | Indices) -> list[Any]:
        return list(self.keys.take(np.asarray(nodes, int)).to_pylist())

    def titles_of(self, nodes: Sequence[int] | Indices) -> list[str]:
        """What to show for each node: its caption, else its key."""
        keys = self.keys_of(nodes)
        shown = keys if self.captions is None else [self.captions[n].as_py() for n in nodes]
        return [
            next(str(name) for name in (caption, key, f"(no key, #{node})") if name is not None)
            for caption, key, node in zip(shown, keys, nodes, strict=True)
        ]

    def _describe(self, node: int) -> str:
        key, title = self.keys[node].as_py(), self.titles_of([node])[0]
        facts = [title] * (title != str(key))
        facts += [] if self.ids is None else [f"Neo4j id {self.ids[node]}"]
        facts += [f"{counted(self.matrix[[node]].nnz, 'link')} out"] * bool(self.links)
        return f"{key!r} ({', '.join(facts or [f'row {node}'])})"


def described(graph: Graph, nodes: Sequence[int] | Indices) -> pd.DataFrame:
    """A row for each node, with all that a result says about which node it is.

    Keys stay objects, since pandas would turn 7 and None into 7.0 and NaN.
    """
    keys, titles = pd.Series(graph.keys_of(nodes), dtype=object), pd.Series(graph.titles_of(nodes))
    return pd.DataFrame({"key": keys, "title": titles})


def searched(
    graph: Graph, text: str, top: int, count: Callable[[Indices], Indices] | None = None
) -> pd.DataFrame:
    """For a graph whose links were not read, `count` gives those into some nodes."""
    found = graph._catalog.best(str(text), top, count)
    redirects = pd.Series(found.redirects, dtype=object)
    table = described(graph, found.nodes)
    return table.assign(match=found.matches, redirect=redirects, links_in=found.links_in)


def finder(graph: Graph, wanted: Iterable[Key]) -> Callable[[Key], int]:
    """`Graph.find` for any of `wanted`, at the cost of one look-up for them all."""
    return titles.finder(wanted, graph._names, graph.redirects, graph._describe, graph._nearest)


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


def turned_round(graph: Graph) -> Graph:
    return replace(graph, matrix=transposed(graph.matrix))


def with_teleport(graph: Graph, values: Floats, name: str) -> Graph:
    """NaN stands for a node without a value, on which no jump lands."""
    missing, values = int(np.isnan(values).sum()), np.where(np.isnan(values), 0, values)
    if len(bad := np.flatnonzero(~((values >= 0) & (values < 1e290)))):
        raise InputError(
            f"{name!r} is negative or no number on {counted(len(bad), 'node')}, such as "
            f"{graph.titles_of(bad[:1])[0]!r}. Correct that, or leave out {option('teleport')}."
        )
    if not values.any():
        raise InputError(f"No node has a {name!r} above zero. Correct {option('teleport')}.")
    if missing:
        log.info(f"No jump lands on the {counted(missing, 'node')} without a {name!r}.")
    return replace(graph, teleport=values, origin=replace(graph.origin, teleport=name))


def transposed(links: sparse.csr_array) -> sparse.csr_array:
    backlinks = links.T.tocsr()
    if links.dtype == bool:
        backlinks.data = links.data  # all true, so one copy serves both
    return backlinks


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
    **extras: Any,
) -> Graph:
    """A graph from its links: repeats count once or add their weights, and self-links stay.

    `undirected` is for all links, or for each.
    """
    if len(keys) == 0:
        raise InputError("The graph has no nodes.")
    values = np.ones(len(sources), bool) if weights is None else weights
    if weights is not None:
        values = _checked(weights, keys, sources, targets)
    ends = (sources.astype(np.int32, copy=False), targets.astype(np.int32, copy=False))
    matrix = sparse.coo_array((values, ends), shape=(len(keys), len(keys))).tocsr()
    repeats = len(sources) - matrix.nnz
    if np.all(undirected):
        matrix = matrix + matrix.T
    elif np.any(undirected):
        back = (values[undirected], (ends[1][undirected], ends[0][undirected]))
        matrix = matrix + sparse.coo_array(back, shape=matrix.shape).tocsr()
    if weights is not None:
        matrix.eliminate_zeros()
    return Graph(keys, matrix, repeats=repeats, **extras)


def _checked(weights: Any, keys: pa.Array, sources: Indices, targets: Indices) -> Floats:
    if np.iscomplexobj(weights):
        raise InputError("The weights are complex numbers. Make them real, or leave them out.")
    weights = weights.astype(np.float64, copy=False)
    bad = np.flatnonzero(~((weights >= 0) & (weights < 1e290)))
    if len(bad):
        source, target = (keys[int(end[bad[0]])].as_py() for end in (sources, targets))
        raise InputError(
            f"The weight is missing, negative or not a finite number on {counted(len(bad), 'link')}"
            f", such as {source!r} → {target!r}. Correct that, or leave out {option('weight')}."
        )
    if faint := int(np.count_nonzero((weights > 0) & (weights < np.finfo(float).tiny))):
        log.warning(
            f"The weight is below 2e-308 on {counted(faint, 'link')}, where a float has fewer "
            "digits. Results hold for the weights as rounded; scale them up to keep all digits."
        )
    return np.asarray(weights)


def announce(graph: Graph, opening: str) -> None:
    """Say what was understood, and warn once about keys that do not name one node."""
    self_links = int(np.count_nonzero(graph.matrix.diagonal()))
    log.info(
        f"{opening}: {counted(graph.nodes, 'node')}, {counted(graph.links, 'link')} "
        f"({counted(graph.repeats, 'repeat')} merged, {counted(self_links, 'self-link')}), "
        f"{'weighted' if graph.weighted else 'unweighted'}."
    )
    missing = graph.keys.null_count
    repeated = int(np.count_nonzero(shares_key(graph)))
    if missing or repeated:
        log.warning(
            f"{counted(missing, 'node')} without a key and {counted(repeated, 'node')} with a "
            "repeated key stay in the graph, since dropping them would change every score."
        )


def shares_key(graph: Graph) -> np.ndarray:
    """Which nodes have a key that another has too."""
    order = np.empty(graph.nodes, np.int32)
    order[graph.key_order] = np.arange(graph.nodes)
    ordered = graph.keys.take(order)
    same = np.asarray(pc.fill_null(pc.equal(ordered[1:], ordered[:-1]), False), bool)
    return np.asarray((np.r_[False, same] | np.r_[same, False])[graph.key_order])
