"""Reading texts as dates and hours, without guessing which number is the day.

A text is cut into its day, hour and zone. Each of those has few distinct values, even where the
texts have millions, and so Python can read them.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError, UsageError, option
from graphresp.graph.times import DAY, Clock, Unit
from graphresp.runtime.arrays import NO_TIME, Flags, Indices
from graphresp.runtime.progress import log

Error = Callable[[int, str], InputError]  # makes the exception for a row, of what is wrong there

_SECOND = 1_000_000
_PARTS = (
    r"(?is)^(?P<day>.*?)(?:(?:^|T|,?\s+(?:at )?)(?P<minute>\d\d?:\d\d)"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?[\s\x{202f}]?(?P<half>[ap]\.?m\.?)?"
    r" ?(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d(?::?[0-5]\d){0,2})?(?: UTC|\[[^\]]+\])?)?$"
)
_WEEKDAY = r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"
_PLAIN = ("%Y %m %d", "%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y", "%Y %b %d")
# With one mark in place of the spaces. Only the whole column can tell these apart.
_DOUBTFUL = ("%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%d %b %y", "%y %b %d")


def read(texts: pa.Array, format_: str | None, error: Error) -> tuple[Indices, Clock]:
    """Read texts, of which none is null, as dates, as times of day, or as both."""
    if format_:
        _check(format_)
        if re.search("%[HI]", format_):
            return _by_format(texts, format_, error)

    def refuse(bad: Flags, problem: str) -> None:
        if np.any(bad):
            row = int(np.argmax(bad))
            raise error(row, f"the time {texts[row].as_py()[:60]!r} {problem}")

    def refuse_mixed(has: Flags, what: str) -> None:
        first = f"{texts[0].as_py()!r} has {'one' if has[0] else 'none'}"
        own = f"has {'no' if has[0] else 'a'} {what}"
        refuse(has != has[0], f"{own}, and {first}. Write all times in one way.")

    day, minute, second, half, zone = pc.extract_regex(texts, _PARTS).flatten()
    has_day, has_hour, has_zone = (np.asarray(pc.not_equal(p, "")) for p in (day, minute, zone))
    days, formats = _days(day, format_)
    clocks = _each(pc.binary_join_element_wise(minute, half, pa.scalar("", half.type)), _minute)
    refuse((days == NO_TIME) | (clocks == NO_TIME), _unreadable(format_))
    refuse_mixed(has_day, "date")
    refuse_mixed(has_zone, "zone")
    if len(formats) > 1:
        first = day[0].as_py()
        ways = (
            f"For {datetime.strptime(first, each):%d %B %Y}, add {option('time_format', each)}."
            for each in formats
        )
        raise error(0, f"the date {first!r} can be read in more than one way. {' '.join(ways)}")
    seconds = pc.replace_substring(pc.utf8_lpad(second, 1, "0"), ",", ".")
    seconds = pc.utf8_slice_codeunits(seconds, 0, len("59.999999")).cast(pa.float64()).to_numpy()
    times, offsets = days + clocks + np.round(seconds * _SECOND).astype(int), _each(zone, _offset)
    if not has_day[0]:
        refuse(offsets != offsets[0], "has another zone than the first. Add the dates.")
        return times, Clock("daytime")
    if not np.all(has_hour) and np.any(times % DAY):
        log.warning(
            f"Some times have an hour, and others are a date alone, such as "
            f"{texts[int(np.argmin(has_hour))].as_py()!r}. Those count as the start of their day."
        )
    unit: Unit = "zoned" if has_zone[0] else "local" if np.any(has_hour) else "date"
    return times - offsets, Clock(unit, formats[0] if formats else format_)


def _check(format_: str) -> None:
    """Refuse a format that `strptime` does not know, or by which times would lose their order."""
    moment = datetime.fromisoformat("2015-03-25T14:30Z")
    with suppress(ValueError, re.error):
        back = datetime.strptime(moment.strftime(format_), format_)
        has_day, has_hour = re.search("%[mdbBj]", format_), re.search("%[HI]", format_)
        keeps_day = back.year == moment.year and (back.month == moment.month or back.day == 1)
        if (keeps_day or (has_hour and not has_day)) and (back.hour == moment.hour or not has_hour):
            return
    raise UsageError(
        f"{option('time_format', format_)} does not describe a time. Write %Y for the year, %m for "
        "the month and %d for the day, as in %d/%m/%Y. An hour is %H:%M, or %I:%M %p."
    )


def _unreadable(format_: str | None) -> str:
    if format_:
        return f"does not fit {option('time_format', format_)}. Correct one of them."
    return (
        "is no date, or is not written like the others. Correct it, or say how the dates are "
        f"written, as in {option('time_format', '%d/%m/%Y')}."
    )


def _by_format(texts: pa.Array, format_: str, error: Error) -> tuple[Indices, Clock]:
    """Read texts by a format that covers their hours too."""
    found = pd.to_datetime(texts.to_pandas(), format=format_, errors="coerce", utc=True)
    if np.any(bad := found.isna().to_numpy()):
        row = int(np.argmax(bad))
        raise error(row, f"the time {texts[row].as_py()[:60]!r} {_unreadable(format_)}")
    times = found.to_numpy("M8[us]").view(np.int64)
    if not re.search("%[Yy]", format_):
        return times % DAY, Clock("daytime", format_)
    return times, Clock("zoned" if re.search("%[zZ]", format_) else "local", format_)


def _each(texts: pa.Array, value: Callable[[str], int]) -> Indices:
    """Apply a function once to each distinct text, and return its value for every row."""
    coded = texts.dictionary_encode()
    values = np.array(list(map(value, coded.dictionary.to_pylist())))
    return np.asarray(values[coded.indices.to_numpy()])


def _days(texts: pa.Array, format_: str | None) -> tuple[Indices, list[str]]:
    """Read dates, with NO_TIME for what is none. List the doubtful formats that fit them.

    Of those, the ones count that get furthest. None is listed if all give the same dates.
    """
    first = texts[0].as_py()
    if format_:
        return _each(texts, partial(_day, format_=format_, or_plain=True)), []
    mark = re.search(r"[-/. ]+", first)
    formats = [each.replace(" ", mark[0]) for each in _DOUBTFUL] if mark else []
    if not (formats := [each for each in formats if _day(first, each) != NO_TIME]):
        return _each(texts, _plain_day), []
    found = {each: _each(texts, partial(_day, format_=each)) for each in formats}
    reach = {each: np.argmax(np.append(days, NO_TIME) == NO_TIME) for each, days in found.items()}
    best, *others = (each for each in formats if reach[each] == max(reach.values()))
    rivals = [each for each in others if not np.array_equal(found[each], found[best])]
    return found[best], [] if others and not rivals else [best, *rivals]


def _day(text: str, format_: str, or_plain: bool = False) -> int:
    """Return the start of a day that is written in this format, or else NO_TIME."""
    try:
        return _start(datetime.strptime(text, format_))
    except ValueError:
        return _plain_day(text) if or_plain or not text else NO_TIME


def _plain_day(text: str) -> int:
    """Return the start of a day that can be read in only one way, or else NO_TIME."""
    if not text:
        return 0
    text = re.sub(r"(?i)(?<=\d)(st|nd|rd|th)\b|(?<=\bsep)t\b", "", re.sub(_WEEKDAY, "", text))
    text = " ".join(re.split(r"[-/.,\s]+", text))
    return next((day for each in _PLAIN if (day := _day(text or "?", each)) != NO_TIME), NO_TIME)


def _start(day: date) -> int:
    return (day.toordinal() - date(1970, 1, 1).toordinal()) * DAY


def _minute(text: str) -> int:
    """Return the time since midnight of a text such as 14:30 or 2:30PM, or else NO_TIME."""
    if not text:
        return 0
    try:
        found = datetime.strptime(
            text.replace(".", ""), "%H:%M" if text[-1].isdigit() else "%I:%M%p"
        )
    except ValueError:
        return NO_TIME
    return (found.hour * 60 + found.minute) * 60 * _SECOND


def _offset(zone: str) -> int:
    """Return how far a zone such as +01:00 is ahead of UTC."""
    parts = zip(re.findall(r"\d\d", zone), (3600, 60, 1), strict=False)
    return sum(int(part) * seconds for part, seconds in parts) * (
        -_SECOND if "-" in zone else _SECOND
    )
