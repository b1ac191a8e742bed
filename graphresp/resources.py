"""Whether a job fits in memory, decided before it starts."""

import math

from graphresp import machine
from graphresp.errors import TooLargeError
from graphresp.options import Settings
from graphresp.progress import log
from graphresp.solver.solve import WIDTHS, bytes_per_node

_PROGRAM = 0.35e9  # Python, the libraries and the compiled kernels
_PER_LINK = {False: 10, True: 48}  # both directions, without and with weights
_PER_MEMBER_PAIR = 100  # the matrices, and their copies on the way out
_MODEST = 4e9  # unless asked, more than this is not spent on the little that the widest blocks gain

# Bytes a node, as measured:
_LASTING = 145  # keys, ids, ranks and what else outlives a solve
_RANKS = 110
_EIGENVECTORS = 300
_BESIDE_BLOCK = 50


def need(nodes: int, links: int, weighted: bool, members: int, width: int, batch: bool) -> float:
    """The bytes that a job takes at its peak, solving `width` columns at a time."""
    solving = max(bytes_per_node(width) + _BESIDE_BLOCK, _EIGENVECTORS) if members else _RANKS
    held = 16 * width * batch  # a block of responses with its residual, in float64
    graph = nodes * (_LASTING + solving + held) + links * _PER_LINK[weighted]
    return _PROGRAM + graph + min(members, nodes) ** 2 * _PER_MEMBER_PAIR


def block_width(
    nodes: int, links: int, weighted: bool, members: int, settings: Settings, batch: bool = False
) -> int:
    """How many columns to solve at a time under the cap. Raises if even one is too many."""
    cap = settings.memory * 1e9 if settings.memory else machine.usable_memory()
    if settings.memory and cap > (total := machine.total_memory()):
        log.warning(f"--memory is more than the {total / 1e9:.2f} GB that there is here.")
        cap = total
    for width in reversed(WIDTHS):
        size = need(nodes, links, weighted, members, width, batch)
        if size <= cap and (width < WIDTHS[-1] or settings.memory or size <= _MODEST):
            return width
    limit, advice = "this machine or container has free", "Free some memory"
    if settings.memory and cap == settings.memory * 1e9:
        limit, advice = "--memory allows", f"Raise it to {math.ceil(size / 1e7) / 100:g}"
    raise TooLargeError(
        f"{nodes:,} nodes, {links:,} links and {members:,} members need about {size / 1e9:.2f} GB, "
        f"and {limit} {cap / 1e9:.2f} GB. {advice}, or select less."
    )
