"""The `Graph` class, how one is assembled, and what other packages ask about its nodes."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from graphresp.errors import InputError
from graphresp.graph import changes, converting, matrices, packed, sets, timing, twins
from graphresp.graph.catalog import Catalog
from graphresp.graph.columns import text_buffers
from graphresp.graph.directory import Directory, in_order
from graphresp.graph.edits import revision
from graphresp.graph.labels import Labels, are_mixed
from graphresp.graph.origin import Origin, lacks_in_words
from graphresp.graph.packed import PackedRelationships
from graphresp.graph.redirects import Redirects
from graphresp.graph.relationships import Relationships
from graphresp.options import Key, Omissions, has_own_keys, per_name
from graphresp.runtime.arrays import Flags, Floats, Indices
from graphresp.runtime.progress import counted


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A directed graph in memory: a key for each node, and a sparse matrix of its links.

    Make one with a `from_` method, `read_graph` or `Database.export`. Nodes are numbered from 0 in
    the order of `keys`. The entries of `matrix` and `teleport` may be edited between questions.

    Attributes:
        keys: Each node's key, as text or integers. Keys may be missing or repeated.
        matrix: The links, in which row points to column. It is boolean unless they have weights.
        captions: Each node's text to show in place of its key, if there are any.
        ids: Neo4j's id of each node, if the graph came from a database.
        repeats: How many parallel links were merged.
        origin: Where the graph came from, and what was left out of it.
        teleport: How much of PageRank's jumps lands on each node, on any scale. None is evenly.
        redirects: Other titles by which nodes are found.
        labels: Each node's labels, if they are known.
        kinds: The type and direction of the relationships behind each link, if they are known.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1], [1, 1]], ["a", "b"])
        >>> graph
        <Graph of 2 nodes and 3 links>
        >>> graph.matrix.toarray().tolist()
        [[False, True], [True, True]]
    """

    keys: pa.Array
    matrix: sparse.csr_array
    captions: pa.Array | None = None
    ids: np.ndarray | None = None
    repeats: int = 0
    origin: Origin = field(default_factory=Origin)
    teleport: Floats | None = None
    redirects: Redirects | None = None
    labels: Labels | None = None
    kinds: PackedRelationships | None = None

    @classmethod
    def from_scipy(
        cls, matrix: Any, keys: Iterable[Key] | None = None, *, weighted: bool = False
    ) -> "Graph":
        """Make a graph of a square matrix in which row points to column.

        Args:
            matrix: A sparse or dense matrix. Each entry other than zero is a link.
            keys: The nodes' keys, in the order of the rows. The default is their numbers from 0.
            weighted: Whether the entries are the links' weights.

        Returns:
            A graph with its own copy of the links.

        Raises:
            InputError: If the matrix is empty or not square, the keys do not fit it, or a weight
                is negative or not a finite number.

        Example:
            >>> graph = graphresp.Graph.from_scipy([[0, 2], [3, 0]], ["a", "b"], weighted=True)
            >>> graph.matrix.toarray().tolist()
            [[0.0, 2.0], [3.0, 0.0]]
        """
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
        time: str | None = None,
        amount: str | None = None,
        time_format: str | None = None,
    ) -> "Graph":
        """Make a graph of a table that has a row for each link.

        Repeated rows make one link, and add their weights.

        Args:
            links: The table.
            source: The column with the key of the node that a link leaves.
            target: The column with the key of the node that it leads to.
            weight: The column with the weights, if links have any.
            nodes: Keys of further nodes, such as those that have no links.
            undirected: Whether each link also goes back.
            time: The column with the times, so that paths go only forward in time.
            amount: The column with the payments' amounts, to follow money.
            time_format: How the times are written, such as %d/%m/%Y, if that is unclear.

        Returns:
            A graph whose keys are integers if all are whole numbers, and otherwise text.

        Raises:
            InputError: If a column is missing, a row lacks an end, there is no node, a time
                cannot be read, or a weight or an amount is negative or not a finite number.

        Example:
            >>> import pandas as pd
            >>> links = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]})
            >>> graphresp.Graph.from_pandas(links, undirected=True)
            <Graph of 3 nodes and 4 links>
        """
        keys, table = converting.from_pandas(links, source, target, weight, nodes)
        if time is None and amount is None and time_format is None:
            return assemble(keys, table, undirected=undirected)
        times = converting.times_of(links, time, amount, time_format)
        found = timing.timed(without_links(keys), table, undirected, *times)
        return assemble(
            keys, found.table, undirected=undirected, origin=Origin(timing=found.timing)
        )

    @classmethod
    def from_networkx(cls, graph: Any, *, weight: str | None = None) -> "Graph":
        """Make a graph of any NetworkX graph. An undirected edge is a link each way.

        An undirected self-link counts once, so that PageRank is NetworkX's own.

        Args:
            graph: The NetworkX graph.
            weight: The edges' attribute that holds their weights, if they have any.

        Returns:
            A graph whose keys are the nodes if all are integers, and otherwise their `str`.

        Raises:
            InputError: If there is no node, or a weight is missing, negative or not finite.

        Example:
            >>> import networkx as nx
            >>> graphresp.Graph.from_networkx(nx.path_graph(3))
            <Graph of 3 nodes and 4 links>
        """
        return assemble(*converting.from_networkx(graph, weight))

    def __repr__(self) -> str:
        return f"<Graph of {counted(self.nodes, 'node')} and {counted(self.links, 'link')}>"

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return len(self.keys)

    @property
    def links(self) -> int:
        """The number of links. One that goes both ways counts twice."""
        return int(self.matrix.nnz)

    @property
    def weighted(self) -> bool:
        """Whether the matrix holds weights, and not only true for each link."""
        return bool(self.matrix.dtype != bool)

    @property
    def backlinks(self) -> sparse.csr_array:
        """The transposed matrix, in which each row lists the nodes that link to it.

        It is made on first use, and again after the matrix has been edited.
        """
        revision(self)
        return self._backlinks

    @cached_property
    def _backlinks(self) -> sparse.csr_array:
        return matrices.transposed(self.matrix)

    @cached_property
    def key_order(self) -> Indices:
        """Each node's place when the nodes are sorted by key, with missing keys last."""
        place = np.empty(self.nodes, np.int32)
        place[pc.sort_indices(self.keys).to_numpy()] = np.arange(self.nodes)
        return place

    @property
    def fingerprint(self) -> str:
        """A hash that is equal for graphs with the same links, and nodes in the same order.

        Keys, captions, weights and `teleport` count, and so do labels and types where they differ
        within the graph. Stored analyses hold it, so its value for a graph must never change.
        """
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
        """Return the number of the one node that a name means.

        Args:
            wanted: A key, a caption, a redirect's title or an element id. `Label:name` chooses
                among namesakes. Case and underscores count only if some node fits exactly.

        Returns:
            The node's place in `keys`, which is its row in `matrix`.

        Raises:
            InputError: If no node or several nodes fit. The message says what to type.

        Example:
            >>> graphresp.Graph.from_scipy([[0, 1], [1, 0]], ["Tea", "Milk"]).find("milk")
            1
        """
        return find_all(self, [wanted])[0]

    def search(self, text: str, *, top: int = 10) -> pd.DataFrame:
        """List the nodes whose title, key or redirect fits a text, the best first.

        A name fits exactly, at its start, by its words, or misspelt, in that order. Among equal
        matches, nodes with more incoming links come first.

        Args:
            text: What to look for. Case and accents do not count.
            top: The most nodes to list.

        Returns:
            A table with each node's `key` and `title`, the kind of `match`, the `redirect` that
            fitted if one did, and its number of `links_in`. It also has `label` and `element_id`
            where the graph has those.

        Raises:
            InputError: If `top` is below 1.

        Example:
            >>> graph = graphresp.Graph.from_scipy([[0, 1], [1, 0]], ["Green tea", "Tea"])
            >>> graph.search("tea")[["title", "match"]].values.tolist()
            [['Tea', 'exact'], ['Green tea', 'word']]
        """
        revision(self)
        return searched(self, text, top)

    def without(self, nodes: Key | Sequence[Key]) -> "Graph":
        """Return a graph that lacks some nodes and their links. This one stays as it is.

        Args:
            nodes: One name or several, as `find` takes them. "Label:*" names all with the label.

        Returns:
            A copy in which the other nodes keep their order, or this graph if none is to go.

        Raises:
            InputError: If a name does not mean one node, or no node is left, or none on which
                jumps can land.

        Example:
            >>> graphresp.Graph.from_scipy([[0, 1], [1, 1]], ["a", "b"]).without("a")
            <Graph of 1 node and 1 link>
        """
        return omitting(self, Omissions(without=cast(Sequence[Key], nodes)))

    @cached_property
    def _catalog(self) -> Catalog:
        return Catalog(directory(self).columns[::-1], self.redirects, self.matrix)

    def keys_of(self, nodes: Sequence[int] | Indices) -> list[Any]:
        """Return the keys of some nodes.

        Args:
            nodes: The nodes' numbers.

        Returns:
            Each node's key as text or an integer, or None if it has none.

        Example:
            >>> graphresp.Graph.from_scipy([[0, 1], [1, 0]], [7, 9]).keys_of([1, 0])
            [9, 7]
        """
        return list(self.keys.take(np.asarray(nodes, int)).to_pylist())

    def titles_of(self, nodes: Sequence[int] | Indices) -> list[str]:
        """Return the text that results show for some nodes.

        Args:
            nodes: The nodes' numbers.

        Returns:
            Each node's caption, or else its key as text.

        Example:
            >>> graphresp.Graph.from_scipy([[0, 1], [1, 0]], [7, 9]).titles_of([1, 0])
            ['9', '7']
        """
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
    """Gather all that names a graph's nodes, for looking them up or describing them."""
    selection = graph.origin.selection
    own_keys = per_name(selection.key) if selection and has_own_keys(selection) else None
    names = graph.keys, graph.captions, shown_labels(graph), graph.redirects
    return Directory(*names, graph.ids, graph.origin.id_prefix, own_keys, graph.origin.gone)


def shown_labels(graph: Graph) -> Labels | None:
    """Return the graph's labels, with the one that results show first in each set."""
    return graph.labels and graph.labels.as_shown()


def described(graph: Graph, nodes: Sequence[int] | Indices) -> pd.DataFrame:
    """Make a table of these nodes, with all that a result says about which node each is."""
    return directory(graph).described(np.asarray(nodes, int))


def by_key(graph: Graph, nodes: Indices) -> Indices:
    """Return numbers that order these nodes as `key_order` does, without sorting all other keys."""
    distinct, position = np.unique(nodes, return_inverse=True)
    return np.argsort(pc.sort_indices(graph.keys.take(distinct)).to_numpy())[position]


def is_mixed(graph: Graph) -> bool:
    """Say whether the graph has several labels or types. Only then do views show them."""
    return are_mixed(graph.labels) or (graph.kinds is not None and len(graph.kinds.types) > 1)


def searched(
    graph: Graph, text: str, top: int, count: Callable[[Indices], Indices] | None = None
) -> pd.DataFrame:
    """Make the table of `Graph.search`, without checking whether the matrix was edited.

    For a graph whose links were not read, `count` gives the number of links into some nodes.
    """
    found = graph._catalog.search(directory(graph), str(text), top, count)
    table = described(graph, found.nodes)
    redirects = pd.Series(found.redirects, dtype=object)
    table = table.assign(match=found.matches, redirect=redirects, links_in=found.links_in)
    return in_order(table)


def finder(graph: Graph, wanted: Iterable[Key]) -> Callable[[Key], int]:
    """Return a `Graph.find` for any of `wanted`, at the cost of one look-up for them all."""

    def facts(node: int) -> list[str]:
        told = [] if graph.ids is None else [f"Neo4j id {graph.ids[node]}"]
        if graph.links:
            told.append(f"{counted(graph.matrix[[node]].nnz, 'link')} out")
        return told

    def nearest(text: str) -> Indices:
        revision(graph)
        return graph._catalog.search(directory(graph), text, twins.SUGGESTIONS).nodes

    advice = lacks_in_words(graph.origin)
    return twins.finder(directory(graph), wanted, facts, nearest, advice=advice)


def find_all(graph: Graph, wanted: Sequence[Key]) -> list[int]:
    """Return the number of the node that each name means. It raises as `Graph.find` does."""
    return list(map(finder(graph, wanted), wanted))


def meaning(graph: Graph, wanted: Iterable[sets.Name]) -> sets.Meaning:
    """Do as `finder`, for names that may also stand for a set of nodes."""
    return sets.meaning(directory(graph), graph.origin, wanted, partial(finder, graph))


def meant(graph: Graph, wanted: Sequence[sets.Name]) -> list[sets.Meant]:
    """Return the nodes that each name stands for. It raises if one stands for none."""
    return list(map(meaning(graph, wanted), wanted))


def omitting(graph: Graph, omissions: Omissions) -> Graph:
    """Return a copy of the graph that lacks these types, nodes and times, or else itself."""
    origin = graph.origin
    if types := [kind for kind in omissions.without_rels if kind not in origin.without_rels]:
        revision(graph)
        graph = changes.without_types(graph, types)
    earlier = {*origin.names_left_out, *(origin.selection.without if origin.selection else ())}
    earlier |= {title for title in origin.without if title.endswith(":*")}
    names = [name for name in omissions.without if name not in earlier]
    graph = changes.without(graph, meant(graph, names), names) if names else graph
    since, until = (getattr(omissions, end) or getattr(origin, end) for end in ("since", "until"))
    if (since, until) != (origin.since, origin.until):
        revision(graph)
        graph = changes.within(graph, since, until)
    return graph


def without_links(keys: pa.Array, **about: Any) -> Graph:
    """Make a graph that has only nodes. `about` are more fields of `Graph`."""
    return Graph(keys, sparse.csr_array((len(keys),) * 2, dtype=bool), **about)


def require_graph(graph: object) -> None:
    """Raise InputError unless this is a `Graph` whose matrix and teleport are still valid."""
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
    mixed = are_mixed(about.get("labels"))
    kinds = packed.for_graph(table, len(keys), undirected, mixed) if len(table) else None
    return Graph(keys, matrix, repeats=repeats, kinds=kinds, **about)
