"""How the library reports what it is doing without knowing about terminals.

Remarks and warnings go to the `graphresp` logger. Long stages go to whichever
display the caller installed with `shown_by`.
"""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

from graphresp.runtime.context import holding

log = logging.getLogger("graphresp")

Advance = Callable[[float], None]
Display = Callable[[str, float | None], AbstractContextManager[Advance]]


def _hidden(title: str, total: float | None) -> AbstractContextManager[Advance]:
    return nullcontext(lambda amount: None)


_display: ContextVar[Display] = ContextVar("display", default=_hidden)
_timings: ContextVar[dict[str, float] | None] = ContextVar("timings", default=None)


def shown_by(display: Display) -> AbstractContextManager[None]:
    return holding(_display, display)


def stage(title: str, total: float | None = None) -> AbstractContextManager[Advance]:
    """A long piece of work. Call the value it yields with each amount finished."""
    return _display.get()(title, total)


def timing_into(timings: dict[str, float]) -> AbstractContextManager[None]:
    """Add the seconds of all that is `timed` inside to `timings`, by name."""
    return holding(_timings, timings)


@contextmanager
def timed(name: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    if (timings := _timings.get()) is not None:
        timings[name] = timings.get(name, 0.0) + time.perf_counter() - start


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
