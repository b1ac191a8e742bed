"""Double quotes that are part of a title, as in "Weird Al" Yankovic, and not CSV's quoting."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_QUOTE = ord('"')


def are_regular(text: bytes, delimiter: str) -> bool:
    """Say whether every quote opens a cell, closes one, or is doubled inside one."""
    if b'"' not in text:
        return True
    letters = np.frombuffer(text, np.uint8)
    quotes, border = np.flatnonzero(letters == _QUOTE), np.zeros(256, bool)
    border[[ord(delimiter), ord("\n"), _QUOTE]] = True
    before, after = quotes[0::2] - 1, quotes[1::2] + 1
    return len(before) == len(after) and all(
        border.take(letters.take(places, mode="clip")).all() for places in (before, after)
    )


def stay_open(text: bytes) -> bool:
    """Say whether the text ends inside quotes, because it has an odd number of them."""
    return b'"' in text and bool(np.count_nonzero(np.frombuffer(text, np.uint8) == _QUOTE) % 2)


def _stray(delimiter: str) -> bytes:
    """Return the pattern of a cell that goes on after its closing quote."""
    plain = rf'[^"{delimiter}\n]'
    return rf'(?m)(^|[{delimiter}]) *("{plain}+" *[^"{delimiter}\s][^{delimiter}\n]*)'.encode()


def has_stray(text: bytes, delimiter: str) -> bool:
    """Say whether some cell goes on after its closing quote, so that its quotes are text."""
    return not are_regular(text, delimiter) and _occurs(_stray(delimiter), text)


def with_stray_escaped(text: bytes, delimiter: str) -> bytes:
    """Quote each cell that goes on after its closing quote, so that a parser keeps it as it is."""
    if not _occurs(pattern := _stray(delimiter), text):
        return text
    return re.sub(pattern, lambda m: b'%s"%s"' % (m[1], m[2].replace(b'"', b'""')), text)


def are_padded(text: bytes, delimiter: str) -> bool:
    """Say whether some cell has spaces before its opening quote."""
    return b' "' in text and _occurs(rf'(?m)(^|[{delimiter}]) +"'.encode(), text)


def bare_and_quoted(text: bytes) -> str | None:
    """Find a tab-separated cell that occurs both bare and in quotes that it does not need."""
    cells = pc.split_pattern(_array(text.replace(b"\n", b"\t")), "\t").flatten().unique()
    inner = pc.binary_slice(cells.filter(pc.match_substring_regex(cells, '^"[^"]+"$')), 1, -1)
    both = inner.filter(pc.is_in(inner, cells))
    return both[0].as_py().decode() if len(both) else None


def _occurs(pattern: bytes, text: bytes) -> bool:
    """Search for a pattern with Arrow, which unlike `re` takes linear time on any text."""
    return bool(pc.match_substring_regex(_array(text), pattern).true_count)


def _array(text: bytes) -> pa.Array:
    return pa.array([text], pa.large_binary())
