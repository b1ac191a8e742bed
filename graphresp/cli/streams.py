"""Writing any title to a terminal, a pipe or a file, whatever its encoding."""

import codecs
import io
import os

_PLAIN = str.maketrans(
    {"→": "->", "←": "<-", "↔": "<->", "…": "...", "λ": "lambda", "─": "-", "█": "#"}
    | {"\N{EN DASH}": "-", "\N{MINUS SIGN}": "-", "\N{MULTIPLICATION SIGN}": "x"}
    | dict.fromkeys("▏▎▍▌▋▊▉", "|")
)


def make_safe(stream: io.TextIOWrapper) -> None:
    """Write UTF-8 to files and pipes, for which Windows would choose an old code page.

    Where an encoding is set that lacks our arrows and bars, plain signs stand in for them.
    """
    codecs.register_error("graphresp", _stand_in)
    is_free = not (stream.isatty() or os.environ.get("PYTHONIOENCODING"))
    stream.reconfigure(encoding="utf-8" if is_free else None, errors="graphresp")


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """Replace characters that the encoding lacks by plain signs, or else by escapes."""
    assert isinstance(error, UnicodeEncodeError)
    plain = error.object[error.start : error.end].translate(_PLAIN)
    return plain.encode("ascii", "backslashreplace").decode(), error.end
