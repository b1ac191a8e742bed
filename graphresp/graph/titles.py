"""Comparing names as people type them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.runtime.arrays import Indices

Form = Callable[[pa.Array], pa.Array]


def rows(column: pa.Array, texts: list[str], form: Form) -> dict[str, Indices]:
    """Find the rows that equal each text once both are in this form. Omit texts with none."""
    column = form(column)
    if pa.types.is_integer(column.type):
        sought = pa.array(map(_number, texts), pa.int64())
    else:
        valid = (text.encode(errors="replace").decode() for text in texts)
        sought = form(pa.array(valid, pa.large_string()))
    found = np.flatnonzero(pc.is_in(column, sought, skip_nulls=True))
    by_value = defaultdict(list)
    for row, value in zip(found.tolist(), column.take(found).to_pylist(), strict=True):
        by_value[value].append(row)
    pairs = zip(texts, sought.to_pylist(), strict=True)
    return {text: np.array(by_value[value]) for text, value in pairs if value in by_value}


def abridged(column: pa.Array, text: str) -> Indices:
    """Find the rows that a text such as 3fa9c2d1…9b7e stands for. Three dots will do too."""
    if not (found := re.fullmatch(r"(\w+)(?:…|\.\.\.)(\w+)", text, re.ASCII)):
        return np.empty(0, int)
    column = as_text(column)
    fits = pc.and_(pc.starts_with(column, found[1]), pc.ends_with(column, found[2]))
    return np.flatnonzero(fits.fill_null(False))


def alike(column: pa.Array, texts: list[str]) -> Indices:
    """Find the rows that are one of these lower-case texts, but for case and a space at each end.

    Only rows of a fitting length and first byte are compared, which keeps it quick among millions.
    """
    if pa.types.is_integer(column.type):
        return np.empty(0, int)
    encoded = [text.encode(errors="replace") for text in texts]
    lengths = [len(text) + spaces for text in encoded for spaces in range(3)]
    firsts = [first for text in encoded for first in (*text[:1], *text[:1].upper())]
    _, offsets, data = (column := as_text(column)).buffers()
    offsets = np.frombuffer(offsets, np.int64)[column.offset :][: len(column) + 1]
    if data and all(encoded):
        could_start = np.ones(256, bool)  # as may a space, and any letter outside ASCII
        could_start[33:128], could_start[firsts] = False, True
        starts = np.frombuffer(data, np.uint8).take(offsets[:-1], mode="clip")
        near = np.flatnonzero(could_start.take(starts))
    else:
        near = np.arange(len(column))
    near = near[np.isin(offsets[near + 1] - offsets[near], lengths)]
    lowered = pc.utf8_lower(pc.utf8_trim_whitespace(column.take(near)))
    return near[np.flatnonzero(pc.is_in(lowered, pa.array(encoded).cast(column.type)))]


def compose(texts: pa.Array) -> pa.Array:
    """Normalise texts to Unicode NFC, which makes é one character however it was typed."""
    # Arrow's own NFC leaves accents decomposed, and few titles have any.
    marked = pc.match_substring_regex(texts, r"[\pM\x{1100}-\x{11ff}]")
    return changed_where(texts, marked, lambda text: unicodedata.normalize("NFC", text))


def changed_where(texts: pa.Array, flags: pa.Array, change: Callable[[str], str]) -> pa.Array:
    """Apply `change` to the texts that are flagged, and make no Python objects of the others."""
    flags = pc.fill_null(flags, False)
    changed = [change(text) for text in texts.filter(flags).to_pylist()]
    return pc.replace_with_mask(texts, flags, pa.array(changed, texts.type)) if changed else texts


def as_text(column: pa.Array) -> pa.Array:
    """Cast a column to Arrow's large strings, the one type that all names are compared in."""
    return column.cast(pa.large_string())


def _number(text: str) -> int | None:
    """Read a text as an integer of 64 bits, or return None if it is none."""
    return int(text) if re.fullmatch(r"-?[0-9]{1,19}", text) and abs(int(text)) < 2**63 else None


def _itself(column: pa.Array) -> pa.Array:
    """Leave names as they are, which is the strictest form."""
    return column if pa.types.is_integer(column.type) else as_text(column)


def _composed(column: pa.Array) -> pa.Array:
    return compose(as_text(column))


def _fold(column: pa.Array) -> pa.Array:
    """Put names in the loosest form: lower case, spaces for underscores, and no outer spaces."""
    spaced = pc.replace_substring_regex(_composed(column), "[_\xa0]", " ")
    return pc.utf8_lower(pc.utf8_trim_whitespace(spaced))


FORMS: tuple[Form, ...] = (_itself, _composed, _fold)  # the strictest first
