"""The compiled parser for the rows of INSERT statements, as mysqldump writes them.

No string holds a bare line end, so any run of whole lines can be parsed by itself.
"""

import numpy as np

from graphresp.runtime.arrays import Bytes, Indices, Position
from graphresp.runtime.compiled import inner, native

NULL = -(2**62)
SKIP, NUMBER, NUMBER_OR_NULL, TITLE, LENGTH = range(5)  # what to keep of a column
FAULT = -1

_ONE = np.uint64(1)
_NEWLINE, _RETURN, _SPACE, _QUOTE, _BACKSLASH, _UNDERSCORE = b"\n\r '\\_"
_OPEN, _CLOSE, _COMMA, _SEMICOLON, _MINUS, _ZERO = b"(),;-0"
_NULL, _BINARY, _HEX = (np.frombuffer(word, np.uint8) for word in (b"NULL", b"_binary ", b"0x"))
_UNESCAPED = np.frombuffer(bytes.maketrans(b"0bnrtZ", b"\0\b\n\r\t\x1a"), np.uint8)
_DIGITS = np.array(["0123456789abcdef".find(chr(byte).lower()) for byte in range(256)], np.int8)
_NUMERIC = np.array([chr(byte) in "0123456789.eE+-" for byte in range(256)])


@native
def parse(
    text: Bytes, start: int, opening: Bytes, kinds: Indices,
    numbers: Indices, ends: Indices, letters: Bytes, row: int,
) -> tuple[Position, int, bool]:  # fmt: skip
    """Parse lines from `start` for as long as they begin with `opening` or with a row.

    `text` ends with a line end. What `kinds` asks for goes to numbers[column, row], and the title
    to `letters`, up to ends[row + 1]. Returns where it stopped, the rows so far, and whether
    it stopped at a row that it cannot parse.
    """
    at = np.uint64(start)
    while at < len(text):
        if _has(text, at, opening):
            at += np.uint64(len(opening))
            at += np.uint64(text[at] == _SPACE)
        elif text[at] != _OPEN:
            break
        while text[at] == _OPEN:
            end = _row(text, at, kinds, numbers, ends, letters, row)
            if end == FAULT or (text[end] != _COMMA and text[end] != _SEMICOLON):
                return np.int64(at), row, True
            at, row = np.uint64(end + 1), row + 1
            if text[end] == _SEMICOLON:
                break
        at += np.uint64(text[at] == _RETURN)
        if text[at] != _NEWLINE:
            return np.int64(at), row, True
        at += _ONE
    return np.int64(at), row, False


@inner
def _has(text: Bytes, at: Position, word: Bytes) -> bool:
    """Say whether `word` stands at this place.

    It stays within the text, since that ends in a line end, which no word has.
    """
    for offset in range(np.uint64(len(word))):  # noqa: SIM110 - numba has no all()
        if text[at + offset] != word[offset]:
            return False
    return True


@inner
def _row(
    text: Bytes,
    at: Position,
    kinds: Indices,
    numbers: Indices,
    ends: Indices,
    letters: Bytes,
    row: int,
) -> Position:
    """Parse the row whose bracket opens here, and return the place after it, or `FAULT`."""
    filled = np.uint64(ends[np.uint64(row)])
    for column in range(np.uint64(len(kinds))):
        at, kind, value = at + _ONE, kinds[column], NULL
        if kind != NUMBER and kind != TITLE and _has(text, at, _NULL):
            at += np.uint64(len(_NULL))
        elif kind == NUMBER or kind == NUMBER_OR_NULL:  # noqa: SIM109 - numba
            at, value = _integer(text, at)
            if value == NULL:
                return FAULT
        elif _NUMERIC[text[at]] and not _has(text, at, _HEX):
            if kind != SKIP:
                return FAULT
            while _NUMERIC[text[at]]:
                at += _ONE
        else:
            at, value = _string(text, at, letters, filled)
            if value == FAULT:
                return FAULT
            filled += np.uint64(value if kind == TITLE else 0)
        if kind != SKIP:
            numbers[column, np.uint64(row)] = value
        if text[at] != (_CLOSE if column + _ONE == len(kinds) else _COMMA):
            return FAULT
    ends[np.uint64(row + 1)] = filled
    return np.int64(at + _ONE)


@inner
def _integer(text: Bytes, at: Position) -> tuple[Position, Position]:
    """Parse an integer of up to 18 digits, and return its end and its value, or `NULL` for that."""
    negative = text[at] == _MINUS
    at = first = at + np.uint64(negative)
    value: Position = 0
    while np.uint8(text[at] - _ZERO) < 10:
        value, at = value * 10 + (text[at] - _ZERO), at + _ONE
    if not 0 < at - first < 19:
        return at, NULL
    return at, -value if negative else value


@inner
def _string(
    text: Bytes, at: Position, letters: Bytes, start: Position
) -> tuple[Position, Position]:
    """Decode a quoted or hexadecimal string into `letters` from `start` on.

    Underscores become spaces. Returns the string's end in `text`, and its length or `FAULT`.
    """
    out = start
    if _has(text, at, _HEX):
        at += np.uint64(len(_HEX))
        while _DIGITS[text[at]] >= 0 and _DIGITS[text[at + _ONE]] >= 0:
            byte = _DIGITS[text[at]] * 16 + _DIGITS[text[at + _ONE]]
            letters[out], out, at = _SPACE if byte == _UNDERSCORE else byte, out + _ONE, at + _ONE
            at += _ONE
        return at, np.int64(out - start)
    if _has(text, at, _BINARY):
        at += np.uint64(len(_BINARY))
    if text[at] != _QUOTE:
        return at, FAULT
    while True:
        at += _ONE
        byte = text[at]
        if byte == _QUOTE:
            at += _ONE
            if text[at] != _QUOTE:  # two quotes stand for one
                return at, np.int64(out - start)
        elif byte == _BACKSLASH:
            at += _ONE
            byte = _UNESCAPED[text[at]]
        if text[at] == _NEWLINE:
            return at, FAULT
        letters[out], out = _SPACE if byte == _UNDERSCORE else byte, out + _ONE
