"""Time and peak memory, each contender in a process of its own, and the table of results."""

import multiprocessing
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak: float | None  # bytes
    answer: Any


def best_of(repeats: int, work: Callable[[], Any]) -> tuple[float, Any]:
    """The time and the answer of the quickest run."""

    def once() -> tuple[float, Any]:
        start = time.perf_counter()
        answer = work()
        return time.perf_counter() - start, answer

    return min((once() for _ in range(repeats)), key=lambda run: run[0])


def apart(contender: Callable[..., tuple[float, Any]], *arguments: Any) -> Measured:
    """Run a function that times itself."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pid = pool.submit(os.getpid).result()
        future = pool.submit(contender, *arguments)
        peak = watch(pid, future.done)
        seconds, answer = future.result()
    return Measured(seconds, peak, answer)


def program(command: list[Any], text: str = "", **options: Any) -> Measured:
    """A whole process, given `text`. Its answer is its standard output."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=output, stderr=errors, text=True, **options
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
    while not finished():
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    return peak


def report(
    work: str, ours: Measured, peer_name: str, peer: Measured, gap: float, allowed: float
) -> None:
    """One row. `gap` is how far the two answers are apart, and too far is a failure."""

    def cells(measured: Measured) -> str:
        memory = "" if measured.peak is None else f", {measured.peak / 1e9:.2f} GB"
        return f"{measured.seconds:.2f} s{memory}"

    ratio = peer.seconds / ours.seconds
    print(
        f"| {work} | {cells(ours)} | {peer_name} | {cells(peer)} | {ratio:.1f}× | {gap:.0e} |",
        flush=True,
    )
    if not gap <= allowed:
        raise SystemExit(f"{work}: the answers differ by {gap:.1e}, more than {allowed:.0e}.")


def header() -> None:
    print("| Work | graphresp | Peer | Its time | Ratio | Answers differ by |\n" + "|---" * 6 + "|")
