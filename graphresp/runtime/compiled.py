"""Compiling a kernel with numba, and keeping the compiled code on disk."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import ParamSpec, TypeAlias, TypeVar, cast

from llvmlite import ir
from numba import njit
from numba.core import base, types, typing
from numba.core.caching import FunctionCache

P = ParamSpec("P")
T = TypeVar("T")

# What a numba intrinsic takes and gives.
Context: TypeAlias = base.BaseContext
Builder: TypeAlias = ir.IRBuilder
Signature: TypeAlias = typing.Signature
Type: TypeAlias = types.Type
Value: TypeAlias = ir.Value
Values = tuple[Value, ...]
Intrinsic = tuple[Signature, Callable[[Context, Builder, Signature, Values], Value]]

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from graphresp\.([\w.]+) import (\([^)]*|.*)", re.M)


class _Cache(FunctionCache):
    """numba's cache, with two faults mended.

    numba notices an edit only in the kernel's own file, though it compiles in what that imports.
    And it stops the program at a file that it cannot read or write, on every later run.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _stamp(Path(function.__code__.co_filename))

    def load_overload(self, signature: object, context: object) -> object:
        return self._tried(super().load_overload, signature, context)

    def save_overload(self, signature: object, compiled: object) -> None:
        self._tried(super().save_overload, signature, compiled)

    def _tried(self, action: Callable[..., object], *arguments: object) -> object:
        """Load or save, and return None if that fails.

        After a failure the cache's index is deleted, since it may name a file that is not whole.
        """
        try:
            return action(*arguments)
        except Exception:  # unpickling a damaged file can raise any kind
            with suppress(OSError):
                Path(self._cache_file._index_path).unlink()
            return None


@cache
def _stamp(file: Path) -> bytes:
    """Hash a source file together with all that it imports from the package, directly or not."""
    digest = hashlib.sha256(source := file.read_bytes())
    for module, names in _IMPORT.findall(source.decode()):
        place = _PACKAGE.joinpath(*module.split("."))
        paths = [place / name for name in re.findall(r"\w+", names)] if place.is_dir() else [place]
        files = (path.with_suffix(".py") for path in paths)
        digest.update(b"".join(_stamp(each) for each in files if each.is_file()))
    return digest.digest()


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a function to be compiled at its first call, and to run without the GIL.

    The compiled code is kept on disk where there is a place to write.
    """
    compiled = njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError, OSError):
        compiled._cache = _Cache(function)
    return cast(Callable[P, T], compiled)


def inner(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a function to be compiled inline into the kernels that call it.

    Python cannot call it, and that way it compiles far more quickly. It may allocate nothing, so
    numba counts no references inside loops.
    """
    compiled = njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)
    return cast(Callable[P, T], compiled)
