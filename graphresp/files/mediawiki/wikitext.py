"""The compiled search for [[links]] in wikitext. Templates are not expanded."""

import re

import numpy as np
import pyarrow as pa

from graphresp.runtime.arrays import Bytes, Indices
from graphresp.runtime.compiled import inner, native

# What these tags hold is not wikitext, or does not show on its own page.
_VERBATIM = (
    *("nowiki", "pre", "math", "chem", "ce", "source", "syntaxhighlight", "score", "hiero"),
    *("timeline", "graph", "templatedata", "inputbox", "categorytree", "includeonly"),
)
_TAGS = np.array([list(tag.encode().ljust(16, b"\0")) for tag in _VERBATIM], np.uint8)
_PICTURE = re.compile(  # a picture, and the page that its option link= leads to
    r"(\[\[[^][|:]{1,30}:(?:[^][]|\[\[[^][]*+\]\]){1,999}?\|\s*link=)(?![\w:]*//)([^][|]+)"
)
_OPEN, _CLOSE, _PIPE, _HASH, _LESS, _MORE, _SLASH, _BANG, _DASH, _AMPERSAND = b"[]|#<>/!-&"
_MARKUP = np.array([byte in b"[]<" for byte in range(256)])
_ILLEGAL = np.array([byte in b"[]<>" or byte < 32 for byte in range(256)])
_BRACE = np.array([byte in b"{}" for byte in range(256)])
_AFTER_NAME = np.array([byte in b" \t\n/>" for byte in range(256)])


def targets(texts: list[str]) -> tuple[pa.Array, Indices]:
    """Return the targets of all links as they are written, and how many each text has."""
    texts = [text.replace("{{!}}", "|") for text in texts]
    texts = [_PICTURE.sub(r"\1[[\2]]", text) if "link=" in text else text for text in texts]
    column = pa.array(texts, pa.large_string())
    _, offsets, data = column.buffers()
    starts, text = np.frombuffer(offsets, np.int64), np.frombuffer(data, np.uint8)
    ends, letters = np.empty(len(text) // 4 + 2, np.int64), np.empty(len(text), np.uint8)
    counts = _scan_all(text, starts[: len(texts) + 1], ends, letters)
    total = int(counts.sum())
    buffers = map(pa.py_buffer, (ends[: total + 1], letters[: ends[total]]))
    return pa.LargeStringArray.from_buffers(total, *buffers), counts


@native
def _scan_all(text: Bytes, starts: Indices, ends: Indices, letters: Bytes) -> Indices:
    """Scan the pages that begin at `starts`, and return how many links each has."""
    counts, found, ends[0] = np.empty(len(starts) - 1, np.int64), 0, 0
    for page in range(len(counts)):
        after = _scan(text[starts[page] : starts[page + 1]], ends, letters, found)
        counts[page], found = after - found, after
    return counts


@inner
def _scan(text: Bytes, ends: Indices, letters: Bytes, found: int) -> int:
    """Append one page's targets to `letters` and `ends`, and return the new count `found`.

    As in MediaWiki, a link counts once its ]] comes, unless another [[ comes first.
    """
    at, pending, unclosed = 0, -1, 0
    while at + 1 < len(text):
        byte = text[np.uint64(at)]
        if not _MARKUP[byte]:
            at += 1
        elif byte == _LESS and _is_comment(text, at):
            at = _after_comment(text, at)
        elif byte == _LESS:
            at, unclosed = _after_verbatim(text, at, unclosed)
        elif text[at + 1] != byte:
            at += 1
        elif byte == _OPEN:
            at, pending = _target(text, at + 2, letters, ends[found])
        else:
            if pending >= 0:
                found += 1
                ends[found] = pending
            at, pending = at + 2, -1
    return found


@inner
def _target(text: Bytes, at: int, letters: Bytes, out: int) -> tuple[int, int]:
    """Copy a link's target, without any #section, into `letters` from `out` on.

    Returns where to go on in the text, and the target's end in `letters`, or −1 if it is not valid.
    """
    start, in_section = out, False
    while at + 1 < len(text):
        byte = text[at]
        if byte == _PIPE or (byte == _CLOSE and text[at + 1] == _CLOSE):
            return at, out if out > start else -1
        if byte == _LESS and _is_comment(text, at):
            at = _after_comment(text, at)
            continue
        if _ILLEGAL[byte] or (_BRACE[byte] and not in_section):
            break
        in_section |= byte == _HASH and text[at - 1] != _AMPERSAND
        if not in_section:
            letters[out], out = byte, out + 1
        at += 1
    return at, -1


@inner
def _is_comment(text: Bytes, at: int) -> bool:
    fits = at + 3 < len(text)
    return bool(fits and text[at + 1] == _BANG and text[at + 2] == _DASH and text[at + 3] == _DASH)


@inner
def _after_comment(text: Bytes, at: int) -> int:
    """Return where a comment ends. One that is never closed runs to the end of the page."""
    for end in range(at + 6, len(text)):
        if text[end] == _MORE and text[end - 1] == _DASH and text[end - 2] == _DASH:
            return end + 1
    return len(text)


@inner
def _after_name(text: Bytes, at: int, tag: int) -> int:
    """Return where the tag's name ends if it starts here, in either case, or else 0."""
    for offset in range(min(_TAGS.shape[1], len(text) - at)):
        if not _TAGS[tag, offset]:
            return at + offset if _AFTER_NAME[text[at + offset]] else 0
        if text[at + offset] | 0x20 != _TAGS[tag, offset]:
            break
    return 0


@inner
def _after_verbatim(text: Bytes, at: int, unclosed: int) -> tuple[int, int]:
    """Skip an element such as <nowiki> if one opens here, and return the place and `unclosed`.

    A tag that is never closed is plain text. `unclosed` has a bit for each kind that proved so.
    """
    for tag in range(len(_TAGS)):
        if unclosed >> tag & 1 or not _after_name(text, at + 1, tag):
            continue
        inside = False
        for end in range(at + 1, len(text) - 1):
            if not inside and text[end] == _MORE:
                if text[end - 1] == _SLASH:
                    return end + 1, unclosed
                inside = True
            elif text[end] == _LESS and text[end + 1] == _SLASH and _after_name(text, end + 2, tag):
                return end + 2, unclosed
        unclosed |= 1 << tag
    return at + 1, unclosed
