"""Whether a job fits in memory, decided before it starts."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from graphresp import machine
from graphresp.errors import TooLargeError
from graphresp.options import Settings
from graphresp.progress import log
from graphresp.solver.components import GIANT
from graphresp.solver.solve import WIDTHS, bytes_per_node

_PROGRAM = 0.35e9  # Python, the libraries and the compiled kernels
_PER_LINK = {False: 10, True: 48}  # both directions, without and with weights
_READING_A_LINK = {False: 16, True: 44}
_PER_MEMBER_PAIR = 100  # the matrices, and their copies on the way out
_MODEST = 4e9  # unless asked, more than this is not spent on the little that the widest blocks gain

# Bytes a node, as measured:
_LASTING = 145  # keys, ids, ranks and what else outlives a solve
_READING_A_NODE = 100
_RANKS = 110
_EIGENVECTORS = 300
_BESIDE_BLOCK = 50


def need_to_read(nodes: int, links: int, weighted: bool) -> float:
    return _PROGRAM + nodes * _READING_A_NODE + links * _READING_A_LINK[weighted]


class Budget:
    """The memory that a job may use. That includes what it has `held` of its graph so far."""

    def __init__(self, settings: Settings, held: int = 0) -> None:
        asked, total = (settings.memory or 0) * 1e9, machine.total_memory()
        self.is_asked = 0 < asked <= total
        self.bytes = min(asked, total) or machine.usable_memory(_PROGRAM + held)

    def require(self, size: float, what: str) -> None:
        if size <= self.bytes:
            return
        limit, advice = "this machine or container has free", "Free some memory"
        if self.is_asked:
            limit, advice = (
                "--memory allows",
                f"Raise it to {math.ceil(size / 1e7) / 100:g} or more",
            )
        raise TooLargeError(
            f"{what} about {size / 1e9:.2f} GB, and {limit} {self.bytes / 1e9:.2f} GB. "
            f"{advice}, or select less."
        )


class Blocks(NamedTuple):
    width: int  # the columns in each
    at_once: int  # how many are solved side by side, which changes no digit


@dataclass(frozen=True)
class Job:
    """What decides how much memory an analysis takes."""

    nodes: int
    links: int
    weighted: bool
    members: int
    batch: bool = False  # whether it keeps what further questions need

    @property
    def lasting(self) -> int:
        """The bytes of the graph with its index and ranks."""
        return self.nodes * _LASTING + self.links * _PER_LINK[self.weighted]

    def need(self, width: int) -> float:
        """The bytes at its peak, solving `width` columns at a time."""
        solving = max(bytes_per_node(width) + _BESIDE_BLOCK, _EIGENVECTORS)
        held = 16 * width * self.batch  # a block of responses with its residual, in float64
        graph = self.lasting + self.nodes * ((solving if self.members else _RANKS) + held)
        if self.links < 2 * GIANT:  # with more, the core's room also holds any other component
            graph += self._copy(width if self.members else 1)
        return _PROGRAM + graph + min(self.members, self.nodes) ** 2 * _PER_MEMBER_PAIR

    def _copy(self, width: int) -> int:
        """The bytes of the copy in which a component is solved."""
        return self.nodes * (24 + 8 * width) + self.links * (12 if self.weighted else 4)

    def blocks(self, settings: Settings, held: int = 0) -> Blocks:
        """How to solve under the cap. Raises if even one column at a time is too many."""
        budget = Budget(settings, held)
        if settings.memory and not budget.is_asked:
            log.warning(
                f"--memory is more than the {budget.bytes / 1e9:.2f} GB that there is here."
            )
        for width in reversed(WIDTHS):
            size = self.need(width)
            if size <= budget.bytes and (width < WIDTHS[-1] or settings.memory or size <= _MODEST):
                break
        what = f"{self.nodes:,} nodes, {self.links:,} links and {self.members:,} members need"
        budget.require(size, what)
        room = min(budget.bytes, _MODEST) - size
        block = self.nodes * (bytes_per_node(width) + _BESIDE_BLOCK) + self._copy(width)
        return Blocks(width, 1 + max(0, int(room / block)))
