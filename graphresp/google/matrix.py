"""The Google matrix G = B + v wᵀ, kept as its links alone."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from graphresp.runtime.arrays import Flags, Floats, Indices, Rough
from graphresp.solver.components import Order, reachable
from graphresp.solver.rows import Rows, unsigned
from graphresp.solver.sweeps import is_huge
from graphresp.solver.system import Pattern, System
from graphresp.solver.tiles import Tiling
from graphresp.solver.walks import Choices

_MANY = 1000  # nodes, such as all of a label; for more, a loop in Python would take too long


class GoogleMatrix:
    """The Google matrix G = B + v wᵀ of a graph, with its products and its linear systems.

    B = αS with the dangling columns left empty, and w[j] = 1 − α, or 1 where j dangles. `landing`
    is N v: 1 on every node, unless jumps are given other places to land.

    In `links`, row points to column; it is boolean unless links have weights, and `backlinks` is
    its transpose. In B and G, as in the paper, column j holds what leaves j. With `has_room`, a
    huge graph's links may be copied once more, into tiles.
    """

    def __init__(
        self,
        links: csr_array,
        backlinks: csr_array,
        alpha: float,
        v: Floats | None = None,
        has_room: bool = True,
    ) -> None:
        self.links, self.backlinks, self.alpha = links, backlinks, alpha
        self.size: int = links.shape[0]
        self.v = v  # on any scale
        self.landing: Floats = np.broadcast_to(1.0, self.size)
        if v is not None:
            self.landing = v / v.max() / (v / v.max()).mean()
        self.weighted = links.dtype != bool
        is_tiled = has_room and is_huge(self.size) and not self.weighted
        self._tiling = Tiling.of(unsigned(links)) if is_tiled else None
        self._is_reversed = False  # whether the tiles are those of the `backlinks`

    def reversed(self) -> "GoogleMatrix":
        """Return the Google matrix with every link reversed, whose PageRank is CheiRank."""
        turned = GoogleMatrix(self.backlinks, self.links, self.alpha, self.v, has_room=False)
        turned._order, turned._tiling = self._order.reversed(), self._tiling
        turned._is_reversed = not self._is_reversed
        return turned

    def among(self, nodes: Indices) -> "GoogleMatrix":
        """Return the matrix of only the links among these nodes, each with its old entry of B."""
        links = self.links[nodes][:, nodes]
        part = GoogleMatrix(links, links.T.tocsr(), self.alpha)
        part._strength = self._strength[nodes]
        return part

    def without_links(self, sources: Indices, targets: Indices) -> "GoogleMatrix":
        """Return the matrix without these links. All others keep their entry of B."""

        def rest(links: csr_array, rows: Indices, columns: Indices) -> csr_array:
            links = links.copy()
            links[rows, columns] = 0
            links.eliminate_zeros()
            return links

        links, backlinks = (
            rest(self.links, sources, targets),
            rest(self.backlinks, targets, sources),
        )
        part = GoogleMatrix(links, backlinks, self.alpha, has_room=False)
        part._strength = self._strength
        return part

    def merging(self, senders: Indices, into: Indices, factors: Floats) -> "GoogleMatrix":
        """Return the matrix of only the links that leave the `senders`.

        A link to the node i leads to `into[i]` instead, with its entry of B times `factors[i]`.
        """
        old = self.links[senders].tocoo()
        parts = old.data * factors[old.col], (senders[old.row], into[old.col])
        links = csr_array(parts, shape=self.links.shape)
        merged = GoogleMatrix(links, links.T.tocsr(), self.alpha)
        merged._strength = self._strength
        return merged

    @cached_property
    def dangling(self) -> Indices:
        """The nodes that no link leaves."""
        return np.flatnonzero(np.diff(self.links.indptr) == 0)

    @property
    def jump_chances(self) -> Floats:
        """The vector w: the chance at each node that a walk jumps and follows no link."""
        w = np.full(self.size, 1 - self.alpha)
        w[self.dangling] = 1
        return w

    @cached_property
    def _strength(self) -> Floats:
        """The weight that leaves each node, or 1 where none does."""
        total = self.links.sum(axis=1) if self.weighted else np.diff(self.links.indptr)
        return np.where(total > 0, total, 1.0)

    @cached_property
    def scale(self) -> Floats:
        """The factor that turns the values of each node's outgoing links into entries of B.

        B[i,j] = scale[j] · (the link's value in `outgoing` and `incoming`, or 1)
        """
        return np.full(self.size, self.alpha) if self.weighted else self.alpha / self._strength

    @cached_property
    def outgoing(self) -> Rows:
        """The links by their source. With weights, a link's value is its entry of S."""
        if not self.weighted:
            return Rows.of(self.links, None)
        strength = np.repeat(self._strength, np.diff(self.links.indptr))
        return Rows.of(self.links, self.links.data / strength)

    @cached_property
    def incoming(self) -> Rows:
        """The links by their target. With weights, a link's value is its entry of S."""
        back = self.backlinks
        return Rows.of(back, back.data / self._strength[back.indices] if self.weighted else None)

    @cached_property
    def choices(self) -> Choices:
        """The links in the form from which a random walk draws its next node."""
        return Choices.of(self.links)

    @cached_property
    def _order(self) -> Order:
        return Order.of(self.incoming, unsigned(self.links))

    @property
    def has_core(self) -> bool:
        """Whether the graph has a giant strong component, which is solved on all threads."""
        return len(self._order.core) > 0

    @cached_property
    def _forward(self) -> Pattern:
        return Pattern(self.incoming, self._order)

    @cached_property
    def _adjoint(self) -> Pattern:
        return Pattern(self.outgoing, self._order.reversed())

    def reached(self, starts: Indices) -> Flags:
        """Flag the nodes that `starts` lead to along links, themselves included."""
        return reachable(unsigned(self.links), unsigned(self.backlinks), starts.astype(np.int64))

    def reaching(self, ends: Indices) -> Flags:
        """Flag the nodes that lead to `ends` along links, themselves included."""
        return reachable(unsigned(self.backlinks), unsigned(self.links), ends.astype(np.int64))

    def jumps(self, nodes: Indices) -> Floats:
        """Return the part of G among these nodes that is due to jumps: (v wᵀ)[nodes, nodes]."""
        return np.outer(self.landing[nodes], self.jump_chances[nodes]) / self.size

    def leaving(self, nodes: Indices) -> csr_array:
        """Return a sparse row for each of these nodes with its links' chances: B[:, nodes]ᵀ."""
        part = self.links[nodes]
        part.data = part.data.astype(float) / np.repeat(self._strength[nodes], np.diff(part.indptr))
        part.data *= self.alpha  # only now, since a tiny weight has no digits to spare
        return part

    def chances(self, sources: Indices, targets: Indices) -> Floats:
        """Return the entry of B for each of these links, and 0 where there is none."""
        if not len(sources):
            return np.empty(0)
        return np.asarray(self.links[sources, targets] / self._strength[sources] * self.alpha)

    def along(self, path: Sequence[int]) -> Floats:
        """Return the entry of B for each step of a path."""
        indptr, indices = self.links.indptr, self.links.indices
        places = [
            indptr[source] + np.argmax(indices[indptr[source] : indptr[source + 1]] == target)
            for source, target in pairwise(path)
        ]
        return np.asarray(self.links.data[places] / self._strength[list(path[:-1])] * self.alpha)

    def _entering(self, nodes: Indices) -> Iterator[tuple[Indices, Floats]]:
        """Yield the sources and values of the links into each node.

        They come node by node, since a subset of hubs can hold half of all links.
        """
        indptr, senders, values, _ = self.incoming
        for links in map(slice, indptr[nodes], indptr[nodes + 1]):
            yield senders[links], np.ones(len(senders[links])) if values is None else values[links]

    def arriving(self, nodes: Indices, y: Rough) -> Floats:
        """Return the flow along links into these nodes: B[nodes, :] x, given y = scale ⊙ x."""
        if len(nodes) > _MANY and y.ndim == 1:
            return np.asarray(self.incoming.take(nodes) @ y)
        rows = self._entering(nodes)
        # NumPy sums in pairs only along the axis that is contiguous.
        terms = (np.multiply(y[senders].T, values, order="C") for senders, values in rows)
        return np.array([part.sum(axis=-1) for part in terms])

    def ahead(self, nodes: Indices, y: Floats) -> Floats:
        """Return each node's sum of y over its links, by their chances: B[:, nodes]ᵀ y.

        SciPy's product would not sum in pairs, and so would lose more to rounding.
        """
        rows = self.leaving(nodes)
        return np.asarray(rows.multiply(y).tocsr().sum(axis=1))

    def sent_to(self, nodes: Indices) -> Floats:
        """Return every node's chance of following a link into these nodes: B[nodes, :]ᵀ e."""
        if len(nodes) > _MANY:
            links = self.incoming.take(nodes)
            return np.bincount(links.indices, links.data, self.size) * self.scale
        total = np.zeros(self.size)
        for senders, values in self._entering(nodes):
            np.add.at(total, senders, values)
        return total * self.scale

    def block(self, nodes: Indices) -> Floats:
        """Return the chances of the links among these nodes, as a dense B[nodes, nodes]."""
        return np.asarray(self.leaving(nodes)[:, nodes].T.toarray())

    def linked(self, nodes: Indices) -> Flags:
        """Flag the links among these nodes: A[nodes, nodes] ≠ 0.

        That includes links that are too faint for B to hold them.
        """
        return np.asarray(self.links[nodes][:, nodes].T.toarray() != 0)

    def follow(self, vector: Floats) -> Floats:
        """Move a vector one step along the links: B · vector."""
        nodes = np.flatnonzero(vector)
        return np.asarray(vector[nodes] @ self.leaving(nodes))

    def forward(self, without: Indices | None = None, importance: Floats | float = 1.0) -> System:
        """Return the system of M = 1 − B, or that of M_ss `without` a subset.

        A node's residual counts by its `importance`.
        """
        weight = importance / self.scale
        tiled = self._tiling, not self._is_reversed
        return System(
            self._forward, self._gain(without), self.scale, weight, self.alpha, False, *tiled
        )

    def adjoint(self, without: Indices | None = None) -> System:
        """Return the system of Mᵀ, or that of M_ssᵀ `without` a subset."""
        ones, tiled = np.ones(self.size), (self._tiling, self._is_reversed)
        return System(self._adjoint, self._gain(without), ones, ones, self.alpha, True, *tiled)

    def _gain(self, without: Indices | None) -> Floats:
        if without is None:
            return self.scale
        gain = self.scale.copy()
        gain[without] = 0
        return gain
