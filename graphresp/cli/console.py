"""Printing: results go to standard output, and everything else to standard error."""

import json
import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import typer
from rich import progress as bars
from rich.console import Console
from rich.text import Text

from graphresp.errors import GraphrespError
from graphresp.runtime import progress
from graphresp.views.text import printable, say

_BETWEEN_LINES = 30  # seconds
_UNFOLDED = 400  # columns, when the output is no terminal


def results() -> Console:
    """Return the console for results. Into a file or a pipe, it folds no table."""
    return Console(width=None if sys.stdout.isatty() else _UNFOLDED)


messages = Console(stderr=True)


def result(text: str, style: str = "") -> None:
    """Print lines of a result, which stay whole so that they can be copied."""
    say(results(), text, style)


def print_json(data: Any) -> None:
    """Print a result as one line of JSON."""
    print(json.dumps(data, allow_nan=False))


def confirm(doomed: str, yes: bool) -> None:
    """Ask before deleting, or with `yes` just say what goes."""
    if yes:
        progress.log.info(f"Deleting {doomed}.")
    elif not _agrees(f"Delete {doomed}?"):
        raise GraphrespError("Nothing was deleted. Answer y, or add --yes.")


def confirm_writing(caution: str, yes: bool) -> None:
    """Show a caution and ask before writing, or with `yes` just show it."""
    progress.log.warning(caution)
    if not (yes or _agrees("Write to it?")):
        raise GraphrespError(
            "Nothing was written. Answer y, or add --yes. `trace` and `analyze` only read."
        )


def _agrees(question: str) -> bool:
    try:
        return typer.confirm(printable(question), err=True)
    except typer.Abort:
        return False


class _Handler(logging.Handler):
    """Prints the library's log. A record that is marked `once` is not repeated."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        """Print one record."""
        if getattr(record, "once", False):
            if record.getMessage() in self._said:
                return
            self._said.add(record.getMessage())
        warns = record.levelno >= logging.WARNING
        text = printable(record.getMessage())
        say(messages, f"Warning: {text}" if warns else text, "yellow" if warns else "dim")


@contextmanager
def reporting() -> Iterator[None]:
    """Show the library's remarks and stages for the length of a block."""
    handler, silence = _Handler(), logging.NullHandler()
    progress.log.addHandler(handler)
    progress.log.setLevel(logging.INFO)
    logging.getLogger("neo4j").addHandler(silence)  # its failures reach us as exceptions
    try:
        with progress.shown_by(_Bars() if messages.is_terminal else _plain):
            yield
    finally:
        progress.log.removeHandler(handler)
        logging.getLogger("neo4j").removeHandler(silence)


class _TimeLeft(bars.TimeRemainingColumn):
    def render(self, task: bars.Task) -> Text:
        """Show the time left, or nothing while it is not known."""
        return Text.assemble(super().render(task), " left") if task.time_remaining else Text()


class _Bars:
    """Progress bars, on screen only while a stage runs so that they never fight with a prompt."""

    def __init__(self) -> None:
        left = bars.SpinnerColumn(), bars.TextColumn("{task.description}", markup=False)
        right = bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn(), _TimeLeft()
        self._bars = bars.Progress(
            *left, *right, console=messages, transient=True, redirect_stdout=False
        )
        self._bars.live.refresh_per_second = 4

    @contextmanager
    def __call__(self, title: str, total: float | None) -> Iterator[progress.Advance]:
        self._bars.start()
        task = self._bars.add_task(printable(title), total=total)
        try:
            yield lambda amount: self._bars.advance(task, amount)
        finally:
            self._bars.remove_task(task)
            if not self._bars.tasks:
                self._bars.stop()


@contextmanager
def _plain(title: str, total: float | None) -> Iterator[progress.Advance]:
    """Show a stage in a log: one line once it has proved long, and now and then the time left."""
    start = said = time.monotonic()
    done = 0.0

    def advance(amount: float) -> None:
        nonlocal said, done
        done += amount
        if total and 0 < done < total and (now := time.monotonic()) - said > _BETWEEN_LINES:
            said, left = now, timedelta(seconds=round((now - start) * (total / done - 1)))
            say(messages, f"{printable(title)}: {done / total:.0%}, {left} left")

    timer = threading.Timer(3, say, (messages, f"{printable(title)}…"))
    timer.daemon = True
    timer.start()
    try:
        yield advance
    finally:
        timer.cancel()
