"""Compiling a kernel."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache


class _ForgivingCache(FunctionCache):
    """numba's own stops the program at a file that it cannot read or write, on every later run.

    This one forgets its index instead, which may name a file that was never written.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        return self._tried(super().load_overload, signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._tried(super().save_overload, signature, compiled)

    def _tried(self, action: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return action(*arguments)
        except Exception:  # unpickling a damaged file can raise any kind
            with suppress(OSError):
                Path(self._cache_file._index_path).unlink()
            return None


def kernel(function: Callable[..., Any]) -> Any:
    """Compiled at its first call, and kept on disk where there is a place to write."""
    compiled = njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):
        compiled._cache = _ForgivingCache(function)
    return compiled


def inner(function: Callable[..., Any]) -> Any:
    """A part of a kernel. It may allocate nothing, so numba counts no references inside loops."""
    return njit(forceinline=True, error_model="numpy", _nrt=False)(function)
