"""Whether a job fits in memory, decided before it starts."""

from contextlib import suppress
from pathlib import Path

import psutil

from graphresp.errors import TooLargeError
from graphresp.google.solver import WIDTHS, bytes_per_node
from graphresp.options import Settings

_PROGRAM = 0.35e9  # Python, the libraries and the compiled kernels
_PER_NODE = 370  # keys, ids, ranks and what else outlives a solve, as measured at full size
_PER_LINK = {False: 10, True: 48}  # both directions, without and with weights
_EIGENVECTORS = 200  # per node
_PER_MEMBER_PAIR = 100  # the matrices, and their copies on the way out


def block_width(
    nodes: int, links: int, weighted: bool, members: int, settings: Settings, batch: bool = False
) -> int:
    """How many columns to solve at a time under the cap. Raises if even one is too many."""
    cap = settings.memory * 1e9 if settings.memory else _usable()
    fixed = _PROGRAM + nodes * _PER_NODE + links * _PER_LINK[weighted]
    fixed += min(members, nodes) ** 2 * _PER_MEMBER_PAIR
    for width in reversed(WIDTHS):
        solving = max(bytes_per_node(width), _EIGENVECTORS) if members else bytes_per_node(1)
        held = 16 * width * batch  # a block of responses with its residual, in float64
        need = fixed + nodes * (solving + held)
        if need <= cap:
            return width
    limit = "--memory allows" if settings.memory else "this machine has free"
    raise TooLargeError(
        f"{nodes:,} nodes, {links:,} links and {members:,} members need about {need / 1e9:.2f} GB, "
        f"and {limit} {cap / 1e9:.2f} GB. Free some memory, raise --memory, or select less."
    )


def _usable() -> float:
    """What this process holds already and what it could still get, inside a container too."""
    usable = psutil.virtual_memory().available + psutil.Process().memory_info().rss
    with suppress(OSError, ValueError):
        usable = min(usable, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return float(usable)
