"""Users' text, made safe to show."""

import re
from typing import Any

from rich.console import Console
from rich.text import Text

_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: Any) -> str:
    """Replace control characters by their codes, so that a title cannot steer a terminal."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def say(console: Console, text: str, style: str = "") -> None:
    """Print text with no markup read in it and no wrapping, so that its lines can be copied."""
    console.print(Text("\n".join(map(printable, text.split("\n"))), style), soft_wrap=True)
