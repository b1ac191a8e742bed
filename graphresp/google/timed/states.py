"""A graph of states, numbered so that links lead to later ones, but for cycles within a moment.

A link is a *move*, which takes a relationship, or a *wait*, which stays at the node. So one sweep
in the order of the numbers does what would otherwise take a search, with a few more in each cycle.
"""

from collections.abc import Callable
from functools import partial
from typing import Concatenate, NamedTuple, ParamSpec

import numpy as np
from scipy import sparse

from graphresp.runtime.arrays import Flags, Floats, Indices
from graphresp.runtime.cancelling import WORK_PER_CALL, checkpoint
from graphresp.runtime.compiled import inner, kernel
from graphresp.runtime.threads import side_by_side

P = ParamSpec("P")

WAIT = -1  # in place of a link's relationship
FAR = 2**30  # steps, where there is no path
_WORTH_THREADS = 20_000  # states
# A cursor has the block that is being swept, its sweeps so far, whether the last changed anything,
# and the states that this call of the kernel has swept.
_BLOCK, SWEEPS, CHANGED, _WORK = range(4)


class States(NamedTuple):
    """The states and their links, as a sparse matrix in which row points to column."""

    indptr: Indices
    targets: Indices
    chances: Floats
    rows: Indices  # each link's relationship, or WAIT. A state's wait is its last link.
    nodes: Indices  # each state's node
    blocks: Indices  # where each block begins and the last ends. Every second one may have cycles.

    @property
    def size(self) -> int:
        """The number of states."""
        return len(self.nodes)

    def trimmed(self, size: int) -> "States":
        """Return the first so many states with their links, without a copy."""
        links = slice(self.indptr[size])
        return self._replace(
            indptr=self.indptr[: size + 1], targets=self.targets[links],
            chances=self.chances[links], rows=self.rows[links], nodes=self.nodes[:size],
        )  # fmt: skip

    def matrix(self) -> sparse.csr_array:
        """Return the chances as a matrix, without a copy. It may have parallel entries."""
        return sparse.csr_array((self.chances, self.targets, self.indptr), (self.size,) * 2)


class Limits(NamedTuple):
    """What a question takes out of the states."""

    closed: Flags  # by node: nothing leaves these
    gone: Flags | None = None  # by relationship


def sweep(work: Callable[Concatenate[Indices, P], bool], *args: P.args, **kwargs: P.kwargs) -> None:
    """Call a kernel that loops on `next_sweep` until it says that it is done."""
    cursor = np.zeros(4, np.int64)
    while not work(cursor, *args, **kwargs):
        cursor[_WORK] = 0
        checkpoint()


@inner
def goes_on(cursor: Indices, blocks: Indices) -> bool:
    """Say whether this call of a kernel is to make another sweep.

    A block with cycles is swept again as long as the kernel sets `cursor[CHANGED]`.
    """
    if cursor[_WORK] > WORK_PER_CALL // 4:
        return False
    if cursor[SWEEPS] and not (cursor[CHANGED] and cursor[_BLOCK] % 2):
        cursor[_BLOCK], cursor[SWEEPS] = cursor[_BLOCK] + 1, 0
    return not is_done(cursor, blocks)


@inner
def is_done(cursor: Indices, blocks: Indices) -> bool:
    """Say whether all blocks are swept."""
    return bool(cursor[_BLOCK] == len(blocks) - 1)


@inner
def next_sweep(cursor: Indices, blocks: Indices, forward: bool) -> range:
    """Return the states of the next sweep. Those of one block go back and forth in turn."""
    block = cursor[_BLOCK] if forward else len(blocks) - 2 - cursor[_BLOCK]
    low, high = np.int64(blocks[block]), np.int64(blocks[block + 1])
    ascends = forward == (cursor[SWEEPS] % 2 == 0)
    cursor[SWEEPS], cursor[CHANGED] = cursor[SWEEPS] + 1, False
    cursor[_WORK] += high - low
    return range(low, high, 1) if ascends else range(high - 1, low - 1, -1)


@inner
def is_gone(gone: Flags | None, row: int) -> bool:
    """Say whether a link's relationship is taken out. A wait never is."""
    return False if gone is None else bool(row != WAIT and gone[row])


def steps_from(states: States, entered: Indices, limits: Limits) -> Indices:
    """Count each state's fewest moves from any that is `entered` by a first move."""
    steps = np.full(states.size, FAR, np.int32)
    steps[entered] = 1
    sweep(_count, states, *limits, steps, True)
    return steps


def steps_to(states: States, finals: Indices, limits: Limits) -> Indices:
    """Count each state's fewest moves to any of the `finals`."""
    steps = np.full(states.size, FAR, np.int32)
    steps[finals] = 0
    sweep(_count, states, *limits, steps, False)
    return steps


@kernel
def _count(
    cursor: Indices, states: States, closed: Flags, gone: Flags | None, steps: Indices,
    forward: bool,
) -> bool:  # fmt: skip
    """Pass the fewest steps on along the links, or back against them."""
    indptr, targets, _, rows, nodes, blocks = states
    while goes_on(cursor, blocks):
        changed = False
        for state in next_sweep(cursor, blocks, forward):
            if (forward and steps[state] == FAR) or closed[nodes[state]]:
                continue
            for link in range(indptr[state], indptr[state + 1]):
                one, other = (state, targets[link]) if forward else (targets[link], state)
                count = steps[one] + (rows[link] != WAIT)
                if count < steps[other] and not is_gone(gone, rows[link]):
                    steps[other], changed = count, True
        cursor[CHANGED] = changed
    return is_done(cursor, blocks)


class Corridor(NamedTuple):
    """The states that lie on a path from a start to an end.

    The first are the *origins*, one for each start that has a path. An origin's moves are all its
    start's relationships, and nothing leads back to it. The ends' states have no links.
    """

    states: States
    origins: int  # how many
    finals: Indices  # the ends' states
    fewest_steps: int

    @property
    def starts(self) -> Indices:
        """The nodes of the origins."""
        return self.states.nodes[: self.origins]

    def narrowed(self, limits: Limits) -> "Corridor":
        """Return what is left of it within these limits."""
        return corridor(self.states, self.states.trimmed(self.origins), self.finals, limits, limits)


def corridor(
    states: States, origins: States, finals: Indices, limits: Limits, of_origins: Limits
) -> Corridor:
    """Cut out the states between some origins, whose targets are among the `states`, and finals."""
    is_open = ~np.repeat(of_origins.closed[origins.nodes], np.diff(origins.indptr))
    if of_origins.gone is not None:
        is_open &= ~of_origins.gone[origins.rows]
    jobs = (
        partial(steps_from, states, origins.targets[is_open], limits),
        partial(steps_to, states, finals, limits),
    )
    so_far, onward = side_by_side(jobs, 1 if states.size < _WORTH_THREADS else 2)
    keep = (so_far < FAR) & (onward < FAR)
    first_links = np.flatnonzero(is_open & keep[origins.targets])
    firsts = np.unique(np.searchsorted(origins.indptr, first_links, "right") - 1)
    kept = np.flatnonzero(keep)
    number = np.full(states.size, -1, np.int32)
    number[kept] = np.arange(len(firsts), len(firsts) + len(kept), dtype=np.int32)

    # The pages beyond what is filled are never touched, and so take no memory.
    room = len(first_links) + len(states.targets)
    blocks = len(firsts) + np.searchsorted(kept, states.blocks[1:-1].reshape(-1, 2))
    part = States(
        np.zeros(len(firsts) + len(kept) + 1, np.int32), np.empty(room, np.int32), np.empty(room),
        np.empty(room, np.int32), np.r_[origins.nodes[firsts], states.nodes[kept]],
        np.r_[0, blocks[blocks[:, 0] < blocks[:, 1]].ravel(), len(firsts) + len(kept)],
    )  # fmt: skip
    _copy(origins, firsts, number, *of_origins, part, 0)
    _copy(states, kept, number, *limits, part, len(firsts))
    return Corridor(
        part.trimmed(part.size),
        len(firsts),
        number[finals[keep[finals]]],
        int(so_far[finals].min(initial=FAR)),
    )


@kernel
def _copy(
    old: States, kept: Indices, number: Indices, closed: Flags, gone: Flags | None, new: States,
    first: int,
) -> None:  # fmt: skip
    """Append the `kept` states with their links to those that have a new `number`."""
    count = new.indptr[first]
    for place, state in enumerate(kept):
        for link in range(old.indptr[state], old.indptr[state + 1]):
            target, row = number[old.targets[link]], old.rows[link]
            if target >= 0 and not (closed[old.nodes[state]] or is_gone(gone, row)):
                new.targets[count], new.rows[count] = target, row
                new.chances[count] = old.chances[link]
                count += 1
        new.indptr[first + place + 1] = count
