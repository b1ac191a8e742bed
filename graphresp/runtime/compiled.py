"""Marking the functions that numba compiles, without loading numba until one is compiled.

Loading numba takes half a second, and compiling a kernel some seconds. So a kernel runs as plain
Python while its work is small, with the same result to the last digit.

In Python, arithmetic on an array's entries keeps their type, where numba widens it. A `kernel`
must therefore cast an entry itself before a sum or a product could outgrow that type.
"""

import time
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Generic, ParamSpec, TypeVar, cast

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")

_SMALL = 2**18  # bytes; a call with a larger array is compiled
_PATIENCE = 0.5  # seconds that one kernel may spend in Python, over all its calls

INNER: set[object] = set()
PRIMITIVES: dict[object, str] = {}  # each with the module that has its intrinsic


class Kernel(Generic[P, T]):
    """A function that runs as Python until that takes too long, and compiled from then on."""

    def __init__(self, function: Callable[P, T], patience: float) -> None:
        update_wrapper(self, function)
        self.function, self.patience, self.may_run_as_python = function, patience, patience > 0

    @cached_property
    def _compiled(self) -> Callable[P, T]:
        from graphresp.runtime.compiler import compiled

        return cast(Callable[P, T], compiled(self))

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        """Run the function, in whichever way is quicker."""
        if self.patience <= 0 or not _is_small((*args, *kwargs.values())):
            self.patience = 0
            return self._compiled(*args, **kwargs)
        begun = time.thread_time()
        with np.errstate(all="ignore"):  # compiled code wraps round and divides by 0 in silence
            result = self.function(*args, **kwargs)
        self.patience -= time.thread_time() - begun
        return cast(T, _unboxed(result))


def _is_small(value: object) -> bool:
    """Say whether an argument holds only small arrays."""
    if isinstance(value, tuple):
        return all(map(_is_small, value))
    return not isinstance(value, np.ndarray) or value.nbytes <= _SMALL


def _unboxed(value: object) -> object:
    """Replace NumPy's scalars by Python's own numbers, as compiled code returns them."""
    if isinstance(value, list | tuple):
        return getattr(value, "_make", type(value))(map(_unboxed, value))
    return value.item() if isinstance(value, np.generic) else value


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a function whose work is in step with the size of its arrays, to be compiled if need be.

    Compiled, it runs without the GIL, and is kept on disk where there is a place to write.
    """
    return Kernel(function, _PATIENCE)


def native(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a kernel that never runs as Python: it may work long on little, or serves large jobs."""
    return Kernel(function, 0)


def inner(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a function to be compiled inline into the kernels that call it.

    That way it compiles far more quickly. It may allocate nothing, so numba counts no references
    inside loops.
    """
    INNER.add(function)
    return function


def primitive(module: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Mark a function in whose place compiled code uses the intrinsic of its name in `module`."""

    def mark(function: Callable[P, T]) -> Callable[P, T]:
        PRIMITIVES[function] = module
        return function

    return mark
