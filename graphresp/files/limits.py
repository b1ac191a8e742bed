"""Limits on how much a file may claim or take, checked before the memory is set aside."""

from contextlib import AbstractContextManager
from contextvars import ContextVar

from graphresp.errors import InputError
from graphresp.options import Settings
from graphresp.runtime.context import holding
from graphresp.runtime.memory import PROGRAM, Budget

MAX_NODES = 200_000_000
MAX_LINKS = 2_000_000_000
_A_NODE = 100  # bytes, as measured, most of them for its title

_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)


def within(settings: Settings) -> AbstractContextManager[None]:
    """Make `afford` enforce the memory budget of `settings` inside a `with` block."""
    return holding(_budget, Budget(settings.memory))


def afford(
    where: object, nodes: int = 0, links: int = 0, weighted: bool = False, more: float = 0
) -> None:
    """Raise `TooLargeError` if such a graph, and `more` bytes beside it, would not fit.

    `where` names the file in the message. Outside `within`, nothing is checked.
    """
    if budget := _budget.get():
        size = f", at {nodes:,} nodes and {links:,} links," if nodes else ""
        need = PROGRAM + nodes * _A_NODE + links * (44 if weighted else 16) + more
        budget.require(need, f"Reading {where}{size} needs")


def check_held(where: object, nodes: int, links: int) -> None:
    """Refuse to go on if the links that have been read so far are too many or too large.

    It is for a reader that holds eight bytes a link, and finds out how many there are as it goes.
    """
    if links > MAX_LINKS:
        raise InputError(f"{where} has more than {MAX_LINKS:,} links, which is the limit.")
    afford(f"{where}, at {links:,} links so far,", more=8 * links + _A_NODE * nodes)


def check_claim(where: object, nodes: int, links: int, size: int | None = None) -> None:
    """Refuse a header's counts if they exceed the limits, the memory or the file's `size`.

    `size` is in bytes, and each link needs at least one.
    """
    if not (0 <= nodes <= MAX_NODES and 0 <= links <= MAX_LINKS):
        raise InputError(
            f"{where}: the header claims {nodes:,} nodes and {links:,} links. The limit is "
            f"{MAX_NODES:,} nodes and {MAX_LINKS:,} links. Check that the file is whole."
        )
    if size is not None and links > size:
        raise InputError(
            f"{where}: the header claims {links:,} links, more than {size:,} bytes can hold. "
            "Check that the file is whole."
        )
    afford(where, nodes, links)
