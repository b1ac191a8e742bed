"""The two sides of a trace: which nodes they are, and the table of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphresp.errors import InputError
from graphresp.google import ranking
from graphresp.graph.directory import in_order
from graphresp.graph.model import Graph, by_key, described, shown_labels
from graphresp.graph.sets import Meant, nodes_of
from graphresp.options import ALL
from graphresp.result import Row
from graphresp.runtime.arrays import Floats, Indices


class Side(NamedTuple):
    """The starts, or the ends."""

    nodes: Indices
    named: Indices  # those that were named by themselves
    set_: str | None  # if a set was asked for: the label that all nodes have, or else "*"


class Sides(NamedTuple):
    """Where the flow starts and ends, and whether each start is followed by itself."""

    starts: Side
    ends: Side
    each: bool

    @property
    def key(self) -> tuple[object, ...]:
        """What two questions have in common if they are about the same trips."""
        sides = ((s.nodes.tobytes(), s.named.tobytes(), s.set_) for s in (self.starts, self.ends))
        return *sides, self.each


def sides(
    graph: Graph, starts: Sequence[Meant], ends: Sequence[Meant], each: bool | None, clash: str
) -> Sides:
    """Decide on which side each node is.

    One that is named by itself is on that side alone, and one in both sides' sets is an end.
    `clash` finishes the message about a node that is named on both.
    """
    first, last = (nodes_of(one for one in side if not one.is_set) for side in (starts, ends))
    if each and len(first) > 1:  # such a list is a set too, as from `Database.nodes`
        first = first[~np.isin(first, last)]
    if len(both := first[np.isin(first, last)]):
        raise InputError(f"{graph.titles_of(both[:1])[0]!r} is both {clash}")
    to = nodes_of(ends)
    to = to[~np.isin(to, first)]
    from_ = nodes_of(starts)
    from_ = from_[~np.isin(from_, to)]
    if starts and not len(from_):
        raise InputError(
            "Every start is an end too, and a node in both sets counts as an end. Choose sets "
            "that differ, or name a start by itself."
        )
    if ends and not len(to):
        raise InputError("Every end is named as a start. Choose another end.")
    one, other = (
        Side(from_, first, _set(graph, starts, from_)),
        Side(to, last, _set(graph, ends, to)),
    )
    return Sides(one, other, one.set_ is not None if each is None else each)


def _set(graph: Graph, names: Sequence[Meant], nodes: Indices) -> str | None:
    """Name the label by which a set goes: the one that was typed, or else that of all its nodes."""
    if not any(name.is_set for name in names):
        return None
    if not (labels := shown_labels(graph)):
        return ALL
    choices = [*(name.label for name in names), *labels.of(nodes[:1])]
    shared = (c for c in choices if c and len(labels.having(c, nodes)) == len(nodes))
    return next(shared, ALL)


def table(
    graph: Graph, nodes: Indices, figures: dict[str, Floats], steps: Indices, along: Indices | None
) -> tuple[pd.DataFrame, Indices]:
    """Make the table of those nodes that have a path, and return them in its order too.

    The last of the `figures` sorts it. `steps` and `along` count the links of each node's shortest
    path, and of the shortest that follows the arrows. They are −1 without one.
    """
    rows = np.flatnonzero(steps >= 0)
    rows = rows[ranking.descending([*figures.values()][-1][rows], by_key(graph, nodes[rows]))]
    columns: Row = {name: values[rows] for name, values in figures.items()}
    columns["fewest_steps"] = steps[rows].astype(int)
    if along is not None:
        counts = along[rows].astype(int)
        columns["steps_along_arrows"] = pd.arrays.IntegerArray(counts, counts < 0)
    found = pd.concat([described(graph, nodes[rows]), pd.DataFrame(columns)], axis=1)
    return in_order(found), nodes[rows]
