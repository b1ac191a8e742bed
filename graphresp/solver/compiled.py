"""Compiling a kernel."""

from collections.abc import Callable
from typing import Any

from numba import njit


def kernel(function: Callable[..., Any]) -> Any:
    """Compiled at its first call, and kept on disk where there is a place to write."""
    try:
        return njit(nogil=True, error_model="numpy", cache=True)(function)
    except RuntimeError:
        return njit(nogil=True, error_model="numpy")(function)


def inner(function: Callable[..., Any]) -> Any:
    """A part of a kernel. It may allocate nothing, so numba counts no references inside loops."""
    return njit(forceinline=True, error_model="numpy", _nrt=False)(function)
