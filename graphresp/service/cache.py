"""The service's one cache, which is limited in bytes."""

import threading
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd
from cachetools import LRUCache

T = TypeVar("T")

# Large entries serve the questions under way, and should not make an idle service large. So beyond
# the latest entries, which are those of about two questions on the page, only so many bytes stay.
_LATEST, _USUAL_BYTES = 24, 32_000_000

# Bytes, as measured:
_A_TABLE = 10_000  # with no rows
_A_TEXT_CELL = 200  # which may hold a list of names
_A_VALUE = 100


class _Entry(NamedTuple):
    value: Any
    size: int


class Cache:
    """Keeps values by key, in at most `limit` bytes. Those used longest ago go first."""

    def __init__(self, limit: int) -> None:
        self._entries = LRUCache[Hashable, _Entry](limit, lambda entry: entry.size)
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any | None:
        """Return what is kept under this key, or None."""
        with self._lock:
            entry = self._entries.get(key)
        return entry and entry.value

    def kept(self, key: Hashable, compute: Callable[[], T], size: int | None = None) -> T:
        """Return what is kept under this key, or else compute it and keep it.

        Without a `size` in bytes, the value is measured. One that exceeds the limit is not kept.
        """
        if (value := self.get(key)) is None:
            value = compute()
            entry = _Entry(value, size or size_of(value))
            with self._lock, suppress(ValueError):
                self._entries[key] = entry
                while len(self._entries) > _LATEST and self._entries.currsize > _USUAL_BYTES:
                    self._entries.popitem()
        return cast(T, value)

    def shrink(self, size: float) -> None:
        """Drop entries until the rest take at most so many bytes."""
        with self._lock:
            while self._entries.currsize > size:
                self._entries.popitem()


def size_of(value: object) -> int:
    """Estimate the bytes of a result, or of any nesting of tables, arrays and text."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame):
        row = sum(_A_TEXT_CELL if kind.kind == "O" else 8 for kind in value.dtypes)
        return _A_TABLE + len(value) * row
    if isinstance(value, str | bytes):
        return _A_VALUE + len(value)
    parts = vars(value) if is_dataclass(value) else value
    parts = list(parts.values()) if isinstance(parts, Mapping) else parts
    return _A_VALUE + (sum(map(size_of, parts)) if isinstance(parts, list | tuple) else 0)
