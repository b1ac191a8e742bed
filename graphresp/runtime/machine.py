"""The memory and cores of the place where this process runs: a container, a job or a host."""

import ctypes
import math
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_PROC = Path("/proc/self")


def _allowed_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def spare_cores() -> list[int]:
    """List the cores that this thread may use, apart from the one that it is running on."""
    allowed, here = _allowed_cores(), _core_finder()()
    return [core for core in allowed if core != here] if here in allowed else allowed[1:]


@cache
def _core_finder() -> Callable[[], int]:
    """Return a function that tells which core the calling thread is on, or 0 off Linux."""
    return ctypes.CDLL(None).sched_getcpu if hasattr(os, "sched_getaffinity") else lambda: 0


def cores() -> int:
    """Return how many threads can be busy at once, given the affinity and any CPU quota."""
    counts = [len(_allowed_cores())]
    for group in _groups("cpu"):
        quota = _numbers(group / "cpu.max")
        quota += _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        if len(quota) == 2:  # "max" and −1 mean that there is none
            counts.append(math.ceil(quota[0] / quota[1]))
    return max(1, min(counts))


def total_memory() -> int:
    """Return the machine's memory in bytes, or its control groups' limit if that is lower."""
    import psutil

    return min([int(psutil.virtual_memory().total), *(limit for _, limit in _memory_limits())])


def usable_memory(held: float) -> int:
    """Return the bytes that a job may use in all: what is free, plus what it has `held` so far.

    Whatever else the process holds, such as a notebook's other data, is not the job's to use.
    """
    import psutil

    own = min(int(held), psutil.Process().memory_info().rss)
    left = (limit - max(0, _held(group) - own) for group, limit in _memory_limits())
    return max(0, min([own + int(psutil.virtual_memory().available), *left]))


def _memory_limits() -> Iterator[tuple[Path, int]]:
    for group in _groups("memory"):
        for file in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            yield from ((group, limit) for limit in _numbers(group / file))


def _held(group: Path) -> int:
    """Return the bytes that a control group's processes hold and Linux cannot reclaim."""
    counts = dict(line.split(maxsplit=1) for line in _lines(group / "memory.stat"))
    return int(counts.get("anon") or counts.get("total_rss") or 0)


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folder of this process's control group and of each above it, in cgroup v1 or v2."""
    for line in _lines(_PROC / "cgroup"):
        _, controllers, path = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        for mount in map(str.split, _lines(_PROC / "mountinfo")):
            kind, options = mount[mount.index("-") + 1], mount[-1].split(",")
            if (kind == "cgroup" and controller in options) if controllers else kind == "cgroup2":
                inner = PurePosixPath()  # a container sees its own group at the top
                with suppress(ValueError):
                    inner = PurePosixPath(path).relative_to(mount[3])
                yield from (Path(mount[4], part) for part in (inner, *inner.parents))


def _numbers(path: Path) -> list[int]:
    """Read the whole numbers of zero or more in a file, or none if it cannot be read."""
    return [int(word) for line in _lines(path) for word in line.split() if word.isdecimal()]


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []
