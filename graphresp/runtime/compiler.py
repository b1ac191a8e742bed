"""Compiling a kernel with numba, and keeping the compiled code on disk."""

import hashlib
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from inspect import isgeneratorfunction
from pathlib import Path
from types import FunctionType
from typing import TypeAlias

from llvmlite import ir
from numba import njit
from numba.core import base, types, typing
from numba.core.caching import FunctionCache

from graphresp.runtime.compiled import INNER, PRIMITIVES, Kernel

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
_IMPORT = re.compile(r'(?:^from |primitive\(")graphresp\.([\w.]+)(?: import (\([^)]*|.*))?', re.M)

_translating = threading.RLock()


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
    """Hash a source file with all that it takes from the package, directly or not."""
    digest = hashlib.sha256(source := file.read_bytes())
    for module, names in _IMPORT.findall(source.decode()):
        place = _PACKAGE.joinpath(*module.split("."))
        paths = [place / name for name in re.findall(r"\w+", names)] if place.is_dir() else [place]
        files = (path.with_suffix(".py") for path in paths)
        digest.update(b"".join(_stamp(each) for each in files if each.is_file()))
    return digest.digest()


def compiled(value: object) -> object:
    """Return what stands for a value in compiled code. numba compiles that at its first call."""
    with _translating:
        if isinstance(value, Kernel):
            return _kernel(value.function)
        if not isinstance(value, FunctionType):
            return value
        if value in PRIMITIVES:
            return getattr(import_module(PRIMITIVES[value]), value.__name__)
        return _inner(value) if value in INNER else value


@cache
def _kernel(function: FunctionType) -> object:
    made = njit(nogil=True, **_OPTIONS)(_translated(function))
    with suppress(RuntimeError, OSError):
        made._cache = _Cache(made.py_func)
    return made


@cache
def _inner(function: FunctionType) -> object:
    if isgeneratorfunction(function):  # it needs its references counted
        return njit(_translated(function))
    inline = njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)
    return inline(_translated(function))


def _translated(function: FunctionType) -> FunctionType:
    """Copy a function, so that each name that it uses means the `compiled` form."""
    code, names = function.__code__, function.__globals__
    used = {name: compiled(names[name]) for name in code.co_names if name in names}
    return FunctionType(code, names | used)
