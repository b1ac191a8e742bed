"""Converting keys and weights to the arrays that a graph holds, and texts to bytes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from graphresp.graph import titles
from graphresp.runtime.arrays import Floats


def text_buffers(column: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Return all values as one run of UTF-8 bytes, and where each starts and the last ends."""
    _, offsets, text = pa.concat_arrays([titles.as_text(column).fill_null("")]).buffers()
    ends = np.frombuffer(offsets, np.int64)[: len(column) + 1]
    return np.frombuffer(text, np.uint8)[: ends[-1]], ends


def key_array(values: Any) -> pa.Array:
    """Make an array of keys: integers if all values are, and otherwise text."""
    try:
        keys = pa.array(values)
    except (pa.ArrowException, OverflowError):
        keys = None
    if keys is not None and pa.types.is_signed_integer(keys.type):
        return keys.cast(pa.int64())
    if keys is not None and pa.types.is_string(keys.type):
        return titles.as_text(keys)
    return pa.array([None if key is None else str(key) for key in values], pa.large_string())


def as_weights(values: Iterable[Any]) -> Floats:
    """Convert values to floats, with NaN for what is no number so that `assemble` reports it."""
    column = pd.Series(values)
    if column.dtype.kind not in "iuf":
        column = column.map(lambda value: value if _is_number(value) else np.nan)
    return np.asarray(column.to_numpy(np.float64, na_value=np.nan))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
