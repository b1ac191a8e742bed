"""Time and peak memory, with the contenders taking turns, and the table of results."""

import multiprocessing
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from statistics import median
from typing import Any

import psutil

_PAUSE = 0.05  # seconds, in which the threads of the last turn stop spinning
_prepared: list[Callable[[], Any]] = []


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak: float | None  # bytes
    answer: Any


Turn = Callable[[], Measured]


def in_turns(rounds: int, *contenders: Turn) -> list[Measured]:
    """Each one's median. They alternate, so that a change of load falls on all alike."""
    runs: list[list[Measured]] = [[] for _ in contenders]
    for _ in range(rounds):
        for own, turn in zip(runs, contenders, strict=True):
            time.sleep(_PAUSE)
            own.append(turn())
    return [typical(own) for own in runs]


def typical(runs: Sequence[Measured]) -> Measured:
    peak = runs[0].peak and max(run.peak for run in runs)
    return Measured(median(run.seconds for run in runs), peak, runs[-1].answer)


def timed(work: Callable[[], Any]) -> Measured:
    start = time.perf_counter()
    answer = work()
    return Measured(time.perf_counter() - start, None, answer)


def _prepare(prepare: Callable[[], Callable[[], Any]]) -> int:
    _prepared.append(prepare())
    return os.getpid()


def _work() -> Measured:
    return timed(_prepared[0])


@contextmanager
def apart(prepare: Callable[[], Callable[[], Any]]) -> Iterator[Turn]:
    """A contender in a process of its own. `prepare` is not timed, and returns what is."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pid = pool.submit(_prepare, prepare).result()

        def turn() -> Measured:
            future = pool.submit(_work)
            peak = watch(pid, future.done)
            return Measured(future.result().seconds, peak, future.result().answer)

        yield turn


def race(rounds: int, *prepares: Callable[[], Callable[[], Any]]) -> list[Measured]:
    """Contenders apart and in turns. With several rounds, one more comes first to warm up."""
    with ExitStack() as processes:
        turns = [processes.enter_context(apart(prepare)) for prepare in prepares]
        if rounds > 1:
            in_turns(1, *turns)
        return in_turns(rounds, *turns)


def program(command: list[Any], text: str = "", **options: Any) -> Measured:
    """A whole process, given `text`. Its answer is its standard output."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        options = {"stdout": output} | options
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stderr=errors, text=True, **options
        )
        process.stdin.write(text)
        process.stdin.close()
        peak = watch(process.pid, lambda: process.poll() is not None)
        seconds = time.perf_counter() - start
        output.seek(0), errors.seek(0)
        if process.returncode:
            raise SystemExit(f"{command} failed:\n{errors.read()}")
        return Measured(seconds, peak, output.read())


def watch(pid: int, finished: Callable[[], bool]) -> float:
    """The most memory that a process holds until then."""
    peak, process = 0, psutil.Process(pid)
    while True:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        if finished():
            return peak
        time.sleep(0.02)


def report(
    work: str, ours: Measured, peer_name: str, peer: Measured, gap: float, allowed: float
) -> None:
    """One row. `gap` is how far the two answers are apart, and too far is a failure."""

    def cells(measured: Measured) -> str:
        memory = "" if measured.peak is None else f", {measured.peak / 1e9:.2f} GB"
        return f"{measured.seconds:.3g} s{memory}"

    ratio = peer.seconds / ours.seconds
    print(
        f"| {work} | {cells(ours)} | {peer_name} | {cells(peer)} | {ratio:.1f}× | {gap:.0e} |",
        flush=True,
    )
    if not gap <= allowed:
        raise SystemExit(f"{work}: the answers differ by {gap:.1e}, more than {allowed:.0e}.")


def header(title: str) -> None:
    print(f"\n{title}\n")
    print("| Work | graphresp | Peer | Its time | Ratio | Answers differ by |\n" + "|---" * 6 + "|")
