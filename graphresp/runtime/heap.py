"""Getting the allocators to return freed memory to the system."""

import ctypes
import os
import platform

_M_ARENA_MAX = -8  # from <malloc.h>
_glibc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def share_among_threads() -> None:
    """Make all threads allocate from one heap, so that a long-lived process can shrink again.

    glibc gives each thread a heap, and trims only the first one's top. Arrow's own allocator does
    likewise, so Arrow is told to use glibc's. Heaps that exist stay in use, and importing Arrow
    starts a thread, so call this before that import.
    """
    if _glibc:
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        _glibc.mallopt(_M_ARENA_MAX, 1)


def give_back() -> None:
    """Return to the system the memory of freed arrays, which Arrow and glibc would keep."""
    import pyarrow as pa

    pa.default_memory_pool().release_unused()
    if _glibc:
        _glibc.malloc_trim(0)
