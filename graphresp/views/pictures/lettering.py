"""Measuring and wrapping text without its font, which only the reader's machine knows.

The widths are a little above those of DejaVu Sans, the widest font that is likely to be used.
"""

import re
import unicodedata
from functools import cache

# In units of the text's size. Any other letter is a capital, a wide one, or of the usual width.
_WIDTHS = {
    letter: width
    for letters, width in (("ijl'IJ.,:;/| ", 0.34), ("ftr!()[]-", 0.42), ("mwMW@%…—→←", 1.0))
    for letter in letters
}
_BOLD = 1.14
_LONG_WORD = 1.5  # times the room, up to which a word is not broken
# A line may break after spaces or a hyphen, and around a letter of Chinese, Japanese or Korean.
_WIDE = "\u2e80-\ud7ff\uf900-\ufaff\uff00-\uffef"
_PIECES = re.compile(
    rf"[{_WIDE}][、。」）]? *|[^{_WIDE} ]+?(?:(?<=[^\W\d])-| +|$|(?=[{_WIDE}]))| +"
)


@cache
def _width(letter: str) -> float:
    if letter in _WIDTHS:
        return _WIDTHS[letter]
    if unicodedata.category(letter) in ("Mn", "Cf"):
        return 0.0
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.25 if unicodedata.category(letter) == "So" else 1.02
    return 0.79 if letter.isupper() else 0.64 if letter.isascii() else 0.72


def width(line: str, size: float, is_bold: bool = False) -> float:
    """Estimate how wide a line of text is at most."""
    return sum(map(_width, line)) * size * (_BOLD if is_bold else 1)


def wrapped(text: str, size: float, room: float, most: int) -> list[str]:
    """Break a text into at most so many lines that fit the `room`. The rest becomes "…"."""
    lines = [""]
    for word in _PIECES.findall(text):
        for piece in [word] if width(word.rstrip(), size) <= _LONG_WORD * room else word:
            if lines[-1] and width((lines[-1] + piece).rstrip(), size) > room:
                if len(lines) == most:
                    return [*map(str.rstrip, lines[:-1]), _ending(lines[-1] + piece, size, room)]
                lines.append("")
            lines[-1] += piece
    return list(map(str.rstrip, lines))


def _ending(line: str, size: float, room: float) -> str:
    while width(f"{line}…", size) > room:
        line = line[:-1]
    return f"{line.rstrip()}…"
