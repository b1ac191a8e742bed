"""How the library reports what it is doing without knowing about terminals.

Remarks and warnings go to the `graphresp` logger. Long stages go to whichever
display the caller installed with `shown_by`.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

from graphresp.runtime.context import holding

log = logging.getLogger("graphresp")

Timings = dict[str, float]  # seconds, by step
Advance = Callable[[float], None]
Display = Callable[[str, float | None], AbstractContextManager[Advance]]


def _hidden(title: str, total: float | None) -> AbstractContextManager[Advance]:
    """Show nothing, which is the display of a program that installs none."""
    return nullcontext(lambda amount: None)


_display: ContextVar[Display] = ContextVar("display", default=_hidden)


@contextmanager
def unheard() -> Iterator[None]:
    """Drop this thread's remarks and warnings within a block, as for work that is done again."""
    thread = threading.get_ident()

    def is_anothers(record: logging.LogRecord) -> bool:
        return record.thread != thread

    log.addFilter(is_anothers)
    try:
        yield
    finally:
        log.removeFilter(is_anothers)


def shown_by(display: Display) -> AbstractContextManager[None]:
    """Send the stages that run inside this block to a display."""
    return holding(_display, display)


def stage(title: str, total: float | None = None) -> AbstractContextManager[Advance]:
    """Mark a block as a long piece of work. It yields a function that takes each amount done."""
    return _display.get()(title, total)


@contextmanager
def timed(timings: Timings, name: str) -> Iterator[None]:
    """Add the seconds that the block takes to `timings`, under this name."""
    start = time.perf_counter()
    yield
    timings[name] = timings.get(name, 0.0) + time.perf_counter() - start


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, as in "1 link" and "2,000 links"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
