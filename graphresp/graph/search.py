"""Searching millions of titles while someone types.

Titles are folded and laid out with the best-linked first. Each has a signature of 128 bits, one
for each pair of letters in it, so a search reads the signatures and only a few of the titles.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.graph.columns import text_buffers
from graphresp.runtime.arrays import Bytes, Indices, Position, Words
from graphresp.runtime.compiled import inner, kernel

MATCH_KINDS = ("exact", "prefix", "word", "misspelt", "misspelt", "misspelt")
_EXACT, _PREFIX, _WORD, _WHOLE, _ONE_TYPO, _TWO_TYPOS, _NONE = range(7)

_IN_WORD = np.array([byte > 127 or chr(byte).isalnum() for byte in range(256)])
_UNSPACED = 0xE3  # from here on, UTF-8 starts a character of a script that has no spaces
_PART = 6  # bytes; a shorter text with a typo must fit a whole title, or too many would match
_LONG = 255  # bytes; lengths are kept up to this
_ONE = np.uint64(1)
# Accents, the vowel points of Hebrew and Arabic, the tatweel, and what has no width.
_MARKS = (
    r"[\x{300}-\x{36f}\x{591}-\x{5bd}\x{5bf}\x{5c1}\x{5c2}\x{5c4}\x{5c5}\x{5c7}"
    r"\x{610}-\x{61a}\x{640}\x{64b}-\x{65f}\x{670}\p{Cf}]"
)
# Letters and signs that Unicode does not take apart, by what people type for them.
_TYPED_AS = {
    "l": "ł",
    "o": "ø",
    "i": "ı",
    "d": "đð",
    "h": "ħ",
    "t": "ŧ",
    "n": "ŋ",
    "e": "ə",
    "ss": "ß",
    "ae": "æ",
    "oe": "œ",
    "th": "þ",
    "\u03c3": "ς",
    "\u0627": "\u0671",
    "-": "\u2010-\u2015\u2212",
    "'": "\u2018\u2019\u02bb\u02bc",
    '"': "“”„«»",
}


class Matches(NamedTuple):
    """The nodes that fit a text, each once, ordered by kind of match and then by links in."""

    nodes: Indices
    kinds: Indices
    entries: Indices  # which of the titles given to the index


class Index:
    """Folded titles with their signatures, laid out with the best-linked nodes first."""

    def __init__(self, titles: pa.Array, nodes: Indices, links_in: Indices) -> None:
        """Index titles that each name one of the `nodes`. A node's earlier title is preferred."""
        self._entries = np.argsort(-links_in.astype(np.int64)[nodes] << 32 | nodes, kind="stable")
        self._nodes = nodes[self._entries].astype(np.int32)
        self._text, self._ends = text_buffers(folded(titles).take(self._entries))
        self._signatures = _signatures(self._text, self._ends)
        self._lengths = np.minimum(np.diff(self._ends), _LONG).astype(np.uint8)

    def matches(self, text: str, most: int) -> Matches:
        """Find the nodes that fit the text. The search may stop once it has the best `most`."""
        typed = pa.array([text.encode(errors="replace")]).view(pa.string())
        wanted, ends = text_buffers(folded(typed))
        index = self._text, self._ends, self._lengths, self._signatures, self._nodes
        kinds = _search(*index, wanted, _signatures(wanted, ends)[0], most)
        found = np.flatnonzero(kinds < _NONE) if len(wanted) else np.empty(0, int)
        found = found[np.argsort(kinds[found], kind="stable")]
        found = found[np.sort(np.unique(self._nodes[found], return_index=True)[1])]
        return Matches(self._nodes[found], kinds[found], self._entries[found])


def folded(titles: pa.Array) -> pa.Array:
    """Drop case, marks, underscores and outer spaces, and spell as on a plain keyboard."""
    texts = pc.replace_substring(titles.cast(pa.large_string()).fill_null(""), "_", " ")
    others = pc.invert(pc.string_is_ascii(texts))
    plain = pc.utf8_lower(pc.utf8_normalize(texts.filter(others), "NFKD"))
    plain = pc.replace_substring_regex(plain, _MARKS, "")
    # Few titles have such a letter, so only those go through a pass for each.
    is_odd = pc.match_substring_regex(plain, f"[{''.join(_TYPED_AS.values())}]")
    odd = plain.filter(is_odd)
    for typed, letters in _TYPED_AS.items() if len(odd) else ():
        odd = pc.replace_substring_regex(odd, f"[{letters}]", typed)
    plain = pc.replace_with_mask(plain, is_odd, odd)
    return pc.ascii_trim_whitespace(pc.replace_with_mask(pc.ascii_lower(texts), others, plain))


@inner
def _starts_word(text: Bytes, at: int) -> bool:
    follows = at > 0 and _IN_WORD[text[at - 1]] and text[at] < _UNSPACED
    return bool(_IN_WORD[text[at]] and not follows)


@inner
def _bit(text: Bytes, at: int) -> Position:
    """Return the signature's bit for this letter and the one before it."""
    pair = (0 if _starts_word(text, at) else np.int64(text[at - 1])) * 256 + np.int64(text[at])
    return np.uint64(pair) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(57)


@kernel
def _signatures(text: Bytes, ends: Indices) -> Words:
    """Compute the 128 bits of each title, as two words."""
    signatures = np.zeros((len(ends) - 1, 2), np.uint64)
    for entry in range(len(signatures)):
        title = text[ends[entry] : ends[entry + 1]]
        for at in range(len(title)):
            if _IN_WORD[title[at]]:
                bit = _bit(title, at)
                signatures[entry, bit >> np.uint64(6)] |= _ONE << (bit & np.uint64(63))
    return signatures


@inner
def _bits(word: Position) -> int:
    """Count the bits that are set in a word."""
    count = 0
    while word:  # the compiler knows this loop, and uses one instruction
        word, count = word & (word - _ONE), count + 1
    return count


@kernel
def _search(
    text: Bytes, ends: Indices, lengths: Bytes, signatures: Words, nodes: Indices,
    wanted: Bytes, signature: Words, most: int,
) -> Indices:  # fmt: skip
    """Return each entry's kind of match.

    Once `most` nodes fit as well as some kind, that kind and worse ones are not sought further.
    """
    kinds, places = np.full(len(nodes), _NONE, np.int8), np.zeros(256, np.uint64)
    typos = 0 if not 4 <= len(wanted) < 64 else 1 if len(wanted) < 9 else 2
    # For each letter, `places` has a bit for each place in the wanted text where it stands.
    pairs = np.zeros(128, np.uint64)  # the same for each pair of letters, by its signature bit
    for at in range(len(wanted) if typos else 0):
        places[wanted[at]] |= _ONE << np.uint64(at)
        pairs[_bit(wanted, at)] |= np.uint64(at > 0 and _IN_WORD[wanted[at]]) << np.uint64(at)
    enough, last, worst = np.zeros(_NONE, np.int64), np.full(_NONE, -1), _TWO_TYPOS
    allowed = np.empty(_LONG + 1, np.int8)
    _allow(allowed, len(wanted), typos, worst)
    for entry in range(np.uint64(len(nodes))):
        if allowed[lengths[entry]] < 0:
            continue
        low, high = signature[0] & ~signatures[entry, 0], signature[1] & ~signatures[entry, 1]
        lacking = _bits(low) + _bits(high)
        if lacking > allowed[lengths[entry]]:
            continue
        if lacking and not _are_typos(low, high, pairs, allowed[lengths[entry]] // 2):
            continue
        kind = _kind(text[ends[entry] : ends[entry + _ONE]], wanted, places, typos, lacking, worst)
        if kind <= worst:
            kinds[entry] = kind
            for level in range(kind, _NONE):
                enough[level] += last[level] != nodes[entry]
                last[level] = nodes[entry]
            while worst > _EXACT and enough[worst] >= most:
                worst -= 1
                _allow(allowed, len(wanted), typos, worst)
    return kinds


@inner
def _allow(allowed: Indices, length: int, typos: int, worst: int) -> None:
    """Fill in, by a title's length, how many wanted pairs it may lack and still match as `worst`.

    A typo spoils two pairs, or three if it is a swap. Two swaps in one title are not found. −1
    rules out titles of that length.
    """
    for other in range(len(allowed)):
        if worst >= _WHOLE and abs(other - length) <= typos:
            forgiven = typos
        else:
            forgiven = min(typos, max(0, worst - _WHOLE)) if length >= _PART else 0
        is_sought = worst > _EXACT or other == min(length, _LONG)
        allowed[other] = 2 * forgiven + (forgiven > 0) if is_sought else -1


@inner
def _are_typos(low: Position, high: Position, pairs: Words, typos: int) -> bool:
    """Say whether the lacking pairs lie so close together that so few typos can spoil them all."""
    spoilt = np.uint64(0)
    for half, word in ((0, low), (64, high)):
        while word:
            spoilt, word = spoilt | pairs[half + _bits(~word & (word - _ONE))], word & (word - _ONE)
    for _ in range(typos):
        spoilt &= ~((spoilt & (~spoilt + _ONE)) * np.uint64(7))  # the first and the next two
    return not spoilt


@inner
def _kind(title: Bytes, wanted: Bytes, places: Words, typos: int, lacking: int, worst: int) -> int:
    """Return how well one title fits. `lacking` counts the wanted pairs that it does not have."""
    if not lacking:
        if _has_at(title, 0, wanted):
            return _EXACT if len(title) == len(wanted) else _PREFIX
        if worst >= _WORD and _has_words(title, wanted):
            return _WORD
    if worst < _WHOLE or not typos or (len(wanted) < _PART and len(title) > len(wanted) + typos):
        return _NONE
    distance = _distance(title, len(wanted), places, False)
    if distance > typos:
        return _NONE
    is_near = abs(len(title) - len(wanted)) <= typos
    if is_near and _distance(title, len(wanted), places, True) <= typos:
        return _WHOLE
    return _NONE if len(wanted) < _PART else _ONE_TYPO + (distance > 1)


@inner
def _has_at(title: Bytes, start: int, part: Bytes) -> bool:
    same = 0
    while same < len(part) and start + same < len(title) and title[start + same] == part[same]:
        same += 1
    return same == len(part)


@inner
def _has_words(title: Bytes, wanted: Bytes) -> bool:
    """Say whether each wanted word begins one of the title's words."""
    start, found = 0, False
    for end in range(len(wanted) + 1):
        if end < len(wanted) and _IN_WORD[wanted[end]]:
            continue
        if start < end:
            found = False
            for at in range(len(title)):
                if _starts_word(title, at) and _has_at(title, at, wanted[start:end]):
                    found = True
                    break
            if not found:
                return False
        start = end + 1
    return found


@inner
def _distance(title: Bytes, length: int, places: Words, whole: bool) -> int:
    """Count the fewest typos from the wanted text to the `whole` title, or else to any part of it.

    This is the bit-parallel edit distance of Myers, with the swaps of Hyyrö.
    """
    rising, falling, level, before = ~np.uint64(0), np.uint64(0), np.uint64(0), np.uint64(0)
    top, score, least = _ONE << np.uint64(length - 1), length, length
    for at in range(len(title)):
        equal = places[title[at]]
        swapped = (~level & equal) << _ONE & before
        level = (((equal & rising) + rising) ^ rising) | equal | falling | swapped
        up, down = falling | ~(level | rising), level & rising
        score += int(up & top != 0) - int(down & top != 0)
        up = up << _ONE | np.uint64(whole)
        rising, falling = down << _ONE | ~(level | up), level & up
        least, before = min(least, score), equal
    return score if whole else least
