"""The order of work: strong components, each after those that feed it.

A component is solved once, by itself, so acyclic parts cost a single pass and a slow corner of
the graph does not hold up the rest. Only a giant component, the core, is worth threads.
"""

from typing import NamedTuple

import numpy as np

from graphresp.runtime.arrays import Flags, Indices
from graphresp.runtime.compiled import kernel, native
from graphresp.solver.rows import Links, Rows

GIANT = 4_000_000  # links; a smaller component is quicker on one thread, in a copy that suits it
_DENSE = 20  # links a node; with so many, a component gains nothing from the order of a search


class Components(NamedTuple):
    """A sequence of strong components, with the nodes of all in one array."""

    nodes: Indices
    starts: Indices  # where each component begins in `nodes`, and the last ends

    def followed_by(self, nodes: Indices, each: int) -> "Components":
        """Return these components, and then `nodes` as further ones of `each` nodes apiece."""
        ends = np.arange(each, len(nodes) + 1, each) + len(self.nodes)
        return Components(np.concatenate([self.nodes, nodes]), np.concatenate([self.starts, ends]))

    def reversed(self) -> "Components":
        """Return the components, and the nodes within each, in the opposite order."""
        return Components(self.nodes[::-1].copy(), len(self.nodes) - self.starts[::-1])


class Extent(NamedTuple):
    """The sizes of the components that have several nodes."""

    nodes: int  # the most in one component
    links: int  # the most in the rows of one component
    cyclic: int  # the nodes of all together


class Order(NamedTuple):
    """The order of work: the components before the giant one (the core), it, and the rest."""

    before: Components
    core: Indices  # ascending, and perhaps empty
    after: Components

    @classmethod
    def of(cls, incoming: Rows, out: Links) -> "Order":
        """Find the order for a matrix with the rows `incoming` and the columns `out`."""
        into = incoming.indptr, incoming.indices
        main = fed = np.zeros(incoming.size, bool)
        degrees, links = np.diff(incoming.indptr), len(incoming.indices)
        if links >= min(GIANT, _DENSE * incoming.size):
            # Two searches find the main component in a fraction of the time of Tarjan's method.
            pivot = np.argmax(degrees * np.diff(out[0]).astype(float))
            reached = reachable(out, into, np.array([pivot]))
            both = reached & reachable(into, out, np.array([pivot]))
            if (links := degrees[both].sum()) >= min(GIANT, _DENSE * both.sum()):
                main, fed = both, reached
        # Nodes that feed nothing need no search. They come last, in the order of their rows.
        feeds = np.diff(out[0]) > 0
        before, after = (Components(*_strong(*into, p & feeds)) for p in (~fed, fed & ~main))
        sinks, core = (np.flatnonzero(p).astype(np.uint32) for p in (~(feeds | main), main))
        if len(core) and links < GIANT:
            before, core = before.followed_by(core, len(core)), core[:0]
        return cls(before, core, after.followed_by(sinks, 1))

    @classmethod
    def all_at_once(cls, size: int) -> "Order":
        """Return the order that treats the whole graph as the core."""
        nothing = Components(np.empty(0, np.uint32), np.zeros(1, np.int64))
        return cls(nothing, np.arange(size, dtype=np.uint32), nothing)

    def reversed(self) -> "Order":
        """Return the order for the transposed system, in which every link points the other way."""
        return Order(self.after.reversed(), self.core, self.before.reversed())


@native
def extent(indptr: Indices, parts: Components) -> Extent:
    """Measure the components of several nodes, to size the arrays that they are solved in."""
    (nodes, starts), most_nodes, most_links, cyclic = parts, 0, 0, 0
    for component in range(len(starts) - 1):
        start, stop, links = starts[component], starts[component + 1], 0
        if stop - start > 1:
            for place in range(start, stop):
                links += np.int64(indptr[nodes[place] + 1] - indptr[nodes[place]]).item()
            most_nodes, most_links = max(most_nodes, stop - start), max(most_links, links)
            cyclic += stop - start
    return Extent(most_nodes, most_links, cyclic)


@kernel
def reachable(links: Links, backlinks: Links, starts: Indices) -> Flags:
    """Flag the nodes that `starts` lead to, themselves included, by a breadth-first search.

    Once many nodes are waiting, it is quicker for each unseen one to look for a seen sender.
    """
    (indptr, indices), (back_indptr, back_indices) = links, backlinks
    size = len(indptr) - 1
    seen, queue = np.zeros(size, np.bool_), np.empty(size, np.uint32)
    head, tail = 0, len(starts)
    for k in range(tail):
        seen[starts[k]], queue[k] = True, starts[k]
    while head < tail:
        if (tail - head) * 50 > size:
            head = tail
            for node in range(size):
                if not seen[node]:
                    for link in range(back_indptr[node], back_indptr[node + 1]):
                        if seen[back_indices[link]]:
                            seen[node], queue[tail], tail = True, node, tail + 1
                            break
        else:
            for link in range(indptr[queue[head]], indptr[queue[head] + 1]):
                if not seen[indices[link]]:
                    seen[indices[link]], queue[tail], tail = True, indices[link], tail + 1
            head += 1
    return seen


def strong_components(incoming: Links) -> Components:
    """Find all strong components, in an order in which links lead only to later ones."""
    return Components(*_strong(*incoming, np.ones(len(incoming[0]) - 1, bool)))


@kernel
def _strong(indptr: Indices, indices: Indices, among: Flags) -> tuple[Indices, Indices]:
    """Find the strong components of the nodes flagged in `among`, as the fields of `Components`.

    This is Tarjan's method in Pearce's form. SciPy's would copy the links, and keeps no order.
    Within a component nodes come as the search leaves them, so a sweep runs down every chain.
    """
    count, done = among.sum(), np.int32(2**31 - 1)
    low = np.full(len(among), done)
    low[among] = 0
    nodes, starts = np.empty(count, np.uint32), np.zeros(count + 1, np.int64)
    path, waiting = np.empty((count, 3), np.int64), np.empty(count, np.uint32)
    found, waits, visited = 0, 0, 0
    for root in range(len(among)):
        if low[root]:
            continue
        visited += 1
        depth, low[root] = 0, visited
        path[0, 0], path[0, 1], path[0, 2] = root, indptr[root], visited
        while depth >= 0:
            node, link, number = path[depth, 0], path[depth, 1], path[depth, 2]
            lowest, end = low[node], np.int64(indptr[node + 1])
            while link < end and low[indices[np.uint64(link)]]:
                lowest, link = min(lowest, low[indices[np.uint64(link)]]), link + 1
            low[node], path[depth, 1] = lowest, link
            if link < end:
                visited, depth, child = visited + 1, depth + 1, indices[link]
                low[child] = visited
                path[depth, 0], path[depth, 1], path[depth, 2] = child, indptr[child], visited
                continue
            waiting[waits], waits, depth = node, waits + 1, depth - 1
            if lowest == number:
                first = waits
                while first and low[waiting[first - 1]] >= number:
                    first -= 1
                for k in range(first, waits):
                    nodes[starts[found] + k - first], low[waiting[k]] = waiting[k], done
                starts[found + 1], found, waits = starts[found] + waits - first, found + 1, first
    return nodes, starts[: found + 1].copy()
