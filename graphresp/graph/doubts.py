"""The properties by which a link says that it has ended, or is not true.

The names, values and patterns stand here once. Arrow applies them to a file, and Cypher inside a
database, since sending up to a million values to the client would slow every export.
"""

import re
from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from typing import Literal

from graphresp.graph.properties import plain
from graphresp.runtime.progress import counted

Sign = Literal["set", "true", "false", "negative"]

_ENDED = "invalid|invalidated|expired|ended|deleted|revoked|retracted|removed|terminated"
_NAMES: dict[Sign, str] = {
    "set": f"({_ENDED}|expires|expiry)(at|on|date)|valid(to|until)|enddate|until",
    "true": f"(is)?({_ENDED}|negated|negative|denied|deprecated|inactive)",
    "false": "(is)?(active|valid|current)",
    "negative": "weight|sign|polarity|rating|trust",
}
# The values that count as true or false, and those that do not count as set. All are lower-case.
SIGNS: dict[Sign, list[str]] = {
    "set": ["", "null", "none", "nan", "nat", "na", "false", "0", "-1"],
    "true": ["true", "yes", "1"],
    "false": ["false", "no", "0"],
    "negative": [],
}


def futures() -> dict[str, str]:
    """Return patterns for times as text, each with the text above which a time is yet to come."""
    now = datetime.now()
    seconds = int(now.timestamp())
    return {
        "[0-9]{4}-.*": now.isoformat(),
        "[0-9]{10}": str(seconds),
        "[0-9]{13}": f"{seconds}000",
        "(.*[^0-9])?9999([^0-9].*|1231)?": "",  # the year that stands for never
    }


@lru_cache(1000)
def sign_of(name: str) -> Sign | None:
    """Say which value of a property or column of this name casts doubt on a link, if any does."""
    return next((sign for sign, names in _NAMES.items() if re.fullmatch(names, plain(name))), None)


def in_words(counts: Mapping[tuple[str, Sign], int], is_whole: bool = True) -> str | None:
    """Say in a sentence how many links each property casts doubt on, or return None for none.

    `is_whole` says whether all links were looked at.
    """
    parts = [
        f"{name!r} is {sign} on {'' if is_whole else 'at least '}{counted(count, 'link')}"
        for (name, sign), count in counts.items()
        if count
    ]
    if not parts:
        return None
    return f"{', and '.join(parts)}. Facts that have ended or are denied count like all others."
