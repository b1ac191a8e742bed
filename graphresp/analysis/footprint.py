"""How much memory an analysis takes, and so how to solve it. It is decided before the start."""

import sys
from dataclasses import dataclass
from typing import NamedTuple

from graphresp.errors import option
from graphresp.google.reduced import FOR_COLUMN
from graphresp.graph.model import Graph, is_mixed
from graphresp.options import Settings
from graphresp.runtime import machine
from graphresp.runtime.memory import PROGRAM, Budget
from graphresp.runtime.progress import log
from graphresp.solver.components import GIANT
from graphresp.solver.solve import WIDTHS, bytes_per_node

_PER_LINK = {False: 10, True: 48}  # both directions, without and with weights
_PER_MIXED_LINK = 80  # its kinds, and the peak of cutting B up by step
_PER_TIMED_ROW = 220  # of a relationship with a time: its states, and the peak of a trace
_PER_TIMELESS_LINK = 160  # likewise, of each link that one without a time becomes
_PER_MEMBER_PAIR = 100  # the matrices, and their copies on the way out
_PER_SENT_PAIR = 1500  # of members, as a row of a table on its way to CSV
_PER_SENT_ROW = 4000
_FOR_RESULTS = 128_000_000  # of the cache of a service
_KEPT_PER_NODE = 60  # the response and the ranks of one question
_MODEST = 4e9  # blocks are solved side by side only as far as all stays within so many bytes

# Bytes a node, as measured:
_LASTING = 145  # keys, ids, ranks and what else outlives a solve
_RANKS = 110
_EIGENVECTORS = 300
_BESIDE_BLOCK = 50


class Blocks(NamedTuple):
    """How the reduced matrix's columns are solved: in blocks, several at a time."""

    width: int  # the columns in each
    at_once: int  # how many are solved side by side, which changes no digit


@dataclass(frozen=True)
class Job:
    """What decides how much memory an analysis takes."""

    nodes: int
    links: int
    weighted: bool
    members: int
    keeps: bool = False  # whether it keeps what further questions need
    mixed: bool = False  # whether it has several labels or types, and so patterns
    timed: bool = False  # whether it is yet to be read with times, and `links` counts its rows

    @property
    def lasting(self) -> int:
        """The bytes of the graph with its index and ranks."""
        return self.nodes * _LASTING + self.links * _PER_LINK[self.weighted]

    def need(self, width: int, tolerance: float) -> float:
        """Return the bytes at its peak, if it solves `width` columns at a time."""
        solving = max(self._block(width, tolerance), _EIGENVECTORS)
        held = 16 * width * self.keeps  # a block of responses with its residual, in float64
        graph = self.lasting + self.nodes * ((solving if self.members else _RANKS) + held)
        graph += self.links * (_PER_TIMED_ROW if self.timed else _PER_MIXED_LINK * self.mixed)
        if self.links < 2 * GIANT:  # with more links, there is a core whose room the copy shares
            graph += self._copy(width if self.members else 1)
        return PROGRAM + graph + min(self.members, self.nodes) ** 2 * _PER_MEMBER_PAIR

    def _block(self, width: int, tolerance: float) -> int:
        """Return the bytes that one block takes for each node."""
        return bytes_per_node(width, self.nodes, tolerance * FOR_COLUMN) + _BESIDE_BLOCK

    def _copy(self, width: int) -> int:
        """Return the bytes of the copy in which a component is solved."""
        return self.nodes * (24 + 8 * width) + self.links * (12 if self.weighted else 4)

    def blocks(self, settings: Settings, held: int = 0) -> Blocks:
        """Decide how to solve in the memory allowed. Raise if even single columns do not fit."""
        budget = Budget(settings.memory, held)
        if settings.memory and not budget.is_given:
            log.warning(
                f"{option('memory')} is more than the {budget.bytes / 1e9:.2f} GB that there is "
                "here."
            )
        what = f"{self.nodes:,} nodes, {self.links:,} links and {self.members:,} members need"
        budget.require(self.need(1, settings.tolerance), what)
        return self.within(budget.bytes, settings.tolerance)[0]

    def within(self, memory: float, tolerance: float) -> tuple[Blocks, float]:
        """Choose the widest blocks that fit in so many bytes, and return their peak too."""
        width = max((w for w in WIDTHS if self.need(w, tolerance) <= memory), default=1)
        size = self.need(width, tolerance)
        block = self.nodes * self._block(width, tolerance) + self._copy(width)
        more = max(0, int((min(memory, _MODEST) - size) / block))
        return Blocks(width, 1 + more), size + min(more, machine.cores() - 1) * block


def _job(graph: Graph, members: int, keeps: bool = True) -> Job:
    return Job(graph.nodes, graph.links, graph.weighted, members, keeps, is_mixed(graph))


def has_room_for_tiles(graph: Graph, settings: Settings) -> bool:
    """Say whether one more copy of the links fits beside single columns. Wide blocks drop it."""
    job = _job(graph, 1)
    budget = Budget(settings.memory, job.lasting)
    return job.need(1, settings.tolerance) + 4 * graph.links <= budget.bytes


def blocks(graph: Graph, settings: Settings, members: int, keeps: bool, is_indexed: bool) -> Blocks:
    """Decide as `Job.blocks` does, for a graph that is in memory, perhaps with index and ranks."""
    job = _job(graph, members, keeps)
    parts = (graph.keys, graph.matrix.data, graph.matrix.indices, graph.matrix.indptr)
    return job.blocks(settings, job.lasting if is_indexed else sum(part.nbytes for part in parts))


def require_beside(
    graph: Graph, settings: Settings, what: str, more: float = 0, copies: int = 0
) -> None:
    """Raise unless so many `more` bytes fit beside an indexed graph.

    Or else, so many `copies` of its links beside a solve. `what` begins the message.
    """
    job = _job(graph, 0, keeps=False)
    base = job.need(1, settings.tolerance) if copies else PROGRAM + held(graph)
    size = base + more + copies * graph.links * _PER_LINK[graph.weighted]
    Budget(settings.memory, job.lasting).require(size, what)


def require_states(graph: Graph, settings: Settings, what: str, timeless: float = 0) -> None:
    """Raise unless a trace in time fits, with so many more links that have no time."""
    size = PROGRAM + held(graph) + timeless * _PER_TIMELESS_LINK
    Budget(settings.memory, _job(graph, 0).lasting).require(size, what)


def _for_states(graph: Graph) -> int:
    """Return the bytes that a trace in time takes, or 0 for a graph without times."""
    kinds = graph.kinds if graph.origin.timing else None
    parts = filter(None, (kinds, kinds.outside)) if kinds else ()
    return sum(len(each.others["times"]) for each in parts) * _PER_TIMED_ROW


def held(graph: Graph) -> int:
    """Return the bytes that a graph takes while it is held ready for questions."""
    for_patterns = graph.links * _PER_MIXED_LINK if is_mixed(graph) else 0
    return _job(graph, 0).lasting + max(for_patterns, _for_states(graph))


def reply(members: int, rows: int) -> int:
    """Return the bytes that it takes to send a result."""
    return members**2 * _PER_SENT_PAIR + rows * _PER_SENT_ROW


def cache_limit(graph: Graph) -> int:
    """Return the bytes that a service may keep: results, two responses and a copy of the graph."""
    return _FOR_RESULTS + 2 * _KEPT_PER_NODE * graph.nodes + held(graph)


def spare(graph: Graph, settings: Settings, members: int, rows: int, copies: bool) -> float:
    """Return the bytes that a service can keep beside a question, or raise if that does not fit.

    The question `copies` the graph if it leaves nodes out. All that the process holds counts as
    free, since the questions ahead will have let go of theirs.
    """
    job, budget = _job(graph, members), Budget(settings.memory, sys.maxsize)
    beside = reply(members, rows) + (job.lasting if copies else 0)
    peak = job.need(1, settings.tolerance)
    what = f"{members:,} members" if members else f"{rows:,} rows"
    budget.require(peak + beside, f"{graph.nodes:,} nodes, {graph.links:,} links and {what} need")
    if members:
        peak = job.within(budget.bytes, settings.tolerance)[1]
    # The peak has the question's own response in it, which may be in the cache already.
    return max(0, budget.bytes - peak - beside) + _KEPT_PER_NODE * graph.nodes
