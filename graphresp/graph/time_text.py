"""Reading columns of times, and the ends of a window, as people and programs write them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError, UsageError, option
from graphresp.graph import date_text
from graphresp.graph.date_text import Error
from graphresp.graph.properties import words
from graphresp.graph.times import DAY, Clock, of_fractions
from graphresp.runtime.arrays import NO_TIME, Floats, Indices

Column: TypeAlias = pa.Array | pa.ChunkedArray
_NOTHING = ("", "None", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NaT", "<NA>", "null", "NULL",
            "\\N", "-", "?")  # fmt: skip

_FIRST, _LAST = NO_TIME + 1, 2**63 - 1
_NUMBER = r"^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d\d?)?$"
_EVENT = re.compile(
    r"(^|_)(date|time|datetime|ts|dt|epoch|step|timestep|tick|created|datum|fecha|zeit)(_|$)"
    r"|timestamp|(unix|event|start|trans|txn?)(time|date)|ed_(at|on)$|(sent|paid)_(at|on)$"
    r"|^(when|at|t|begin|day|year)$"
)
_NO_EVENT = re.compile(
    r"born|birth|death|died|release|update|modif|change|expir|delet|zone|duration|elapsed"
    r"|(^|_)(end|ended|until|to|by|last|due|valid|id|spent|travel|total|count)(_|$)"
)
_ANY_TIME = re.compile(
    r"(^|_)(date|time|datetime|ts|dt|epoch|year|month|day|step|since|until|born|died|released)(_|$)"
    r"|(^|_)(at|on|from|to|begin|start|end|ended)$"
    r"|timestamp|created|changed|updated|modified|expire|last_?(logon|login|seen|set)"
)
_KINDS = {
    "whole": "numbers",
    "fraction": "numbers",
    "date": "dates without an hour, as in 2015-03-25",
    "daytime": "times of day, as in 14:30",
    "local": "dates and hours without a zone, as in 2015-03-25T14:30",
    "zoned": "dates and hours, as in 2015-03-25T14:30Z",
}


def is_time_name(name: str) -> bool:
    """Say whether a column or property reads as the time of an event, as begin_date does."""
    return bool(_EVENT.search(words(name)) and not _NO_EVENT.search(words(name)))


def is_about_time(name: str) -> bool:
    """Say whether a name reads as any time, also of a birth or an update. Those are never added."""
    return is_time_name(name) or bool(_ANY_TIME.search(words(name)))


def joined(parts: Sequence[Column]) -> Column:
    """Join a column of dates and one of hours for `read`. A row that lacks either has no time."""
    if len(parts) == 1:
        return parts[0]
    day, *rest = map(cleaned, parts)
    day = pc.replace_substring_regex(day, r"[T ]00:00(:00(\.0+)?)?$", "")
    return pc.binary_join_element_wise(day, *rest, pa.scalar(" ", day.type))


def cleaned(values: Column) -> Column:
    """Turn values into text without spaces around it, and the marks for nothing into nulls."""
    try:
        texts = pc.utf8_trim_whitespace(values.cast(pa.large_string()))
    except pa.ArrowException:
        raise InputError(
            f"A column of the type {values.type} holds neither times nor amounts. Name another."
        ) from None
    is_nothing = pc.is_in(texts, pa.array(_NOTHING, texts.type))
    return pc.if_else(is_nothing, None, texts) if pc.any(is_nothing).as_py() else texts


def read(values: Column, format: str | None, error: Error) -> tuple[Indices, Clock]:
    """Read a column of numbers, dates or times. A null or an empty cell becomes NO_TIME.

    `format` is as for `strptime`, with or without the hour. `error` makes the exception for a row,
    of a sentence that begins in lower case.
    """
    values = values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
    kind = values.type
    if pa.types.is_signed_integer(kind) and not format:
        return _filled(values), Clock("whole")
    if pa.types.is_floating(kind) and not format:
        return _of_floats(values.cast(pa.float64()).to_numpy(), error)
    if pa.types.is_time(kind):
        return _filled(values.cast(pa.time64("us"), safe=False)), Clock("daytime")
    if pa.types.is_date(kind) or pa.types.is_timestamp(kind):
        zone = getattr(kind, "tz", None)
        times = _filled(values.cast(pa.timestamp("us", zone), safe=False))
        return times, _clock(times, Clock("zoned" if zone else "local"))
    if pa.types.is_nested(kind) or pa.types.is_duration(kind):
        raise error(0, f"a {kind} is no time. Check {option('time')}.")
    texts = cleaned(values)
    if not format and (typed := _cast(texts)) is not None:
        return read(typed, None, error)
    coded = texts.combine_chunks().dictionary_encode()
    distinct, codes = coded.dictionary, coded.indices.fill_null(-1).to_numpy()

    def in_first_row(place: int, problem: str) -> InputError:
        return error(int(np.argmax(codes == place)), problem)

    if not len(distinct):
        return np.full(len(codes), NO_TIME), Clock("whole")
    if not format and re.match(_NUMBER, distinct[0].as_py()):
        times, clock = _numbers(distinct, in_first_row)
    else:
        times, clock = date_text.read(distinct, format, in_first_row)
    return np.append(times, NO_TIME)[codes], _clock(times, clock)


def _filled(values: Column) -> Indices:
    return np.asarray(values.cast(pa.int64()).fill_null(NO_TIME).to_numpy())


def _clock(times: Indices, clock: Clock) -> Clock:
    """Take local times for dates if all are at midnight, as pandas and spreadsheets keep dates."""
    if clock.unit == "local" and not np.any((times % DAY != 0) & (times != NO_TIME)):
        return Clock("date", clock.format)
    return clock


def _cast(texts: Column) -> Column | None:
    """Let Arrow read plain numbers and ISO 8601 with hours, or return None if it cannot."""
    kinds = [pa.int64(), pa.float64()]
    if (pc.min(pc.binary_length(texts)).as_py() or 0) > len("2015-03-25"):
        kinds += [pa.timestamp("us"), pa.timestamp("us", "UTC")]
    for kind in kinds:
        with suppress(pa.ArrowInvalid):
            texts[:1000].cast(kind)  # since a cast is slow to fail on every row
            typed = texts.cast(kind)
            is_exact = kind != pa.float64() or (pc.max(pc.abs(typed)).as_py() or 0) < 2**53
            return typed if is_exact else None
    return None


def _numbers(texts: pa.Array, error: Error) -> tuple[Indices, Clock]:
    """Read the numbers that Arrow does not: those with a sign, a decimal comma or many digits."""
    if (good := pc.match_substring_regex(texts, _NUMBER)).false_count:
        bad = good.index(False).as_py()
        raise error(
            bad,
            f"the time {texts[bad].as_py()[:40]!r} is no plain number, as {texts[0].as_py()!r} "
            "is. Write all times in one way.",
        )
    commas = pc.match_substring(texts, ",")
    unclear = pc.match_substring_regex(texts, r"^[-+]?[1-9]\d?\d?,\d{3}$")
    has_point = pc.match_substring(texts, ".").true_count
    if commas.true_count and (has_point or unclear.equals(commas)):
        bad = commas.index(True).as_py()
        raise error(
            bad,
            f"the comma in {texts[bad].as_py()!r} could mark decimals or thousands. Write every "
            "time with a decimal point and no thousands separator.",
        )
    plain = pc.replace_substring(pc.utf8_ltrim(texts, "+"), ",", ".")
    with suppress(pa.ArrowInvalid):
        return _filled(plain), Clock("whole")
    numbers = plain.cast(pa.float64()).to_numpy()
    if abs(numbers[largest := int(np.argmax(abs(numbers)))]) >= 2**53:
        shown = texts[largest].as_py()[:40]
        raise error(largest, f"the time {shown} has too many digits. Use a larger unit.")
    return _of_floats(numbers, error)


def _of_floats(numbers: Floats, error: Error) -> tuple[Indices, Clock]:
    """Keep floats as times, and as whole numbers if all are. NaN is no time."""
    if np.any(infinite := np.isinf(numbers)):
        raise error(int(np.argmax(infinite)), "the time is infinite. Correct it, or empty it.")
    known = np.nan_to_num(numbers)
    is_whole = np.all((known == np.floor(known)) & (abs(known) < 2**63))
    times = known.astype(np.int64) if is_whole else of_fractions(known)
    times[np.isnan(numbers)] = NO_TIME
    return times, Clock("whole" if is_whole else "fraction")


def window(clock: Clock, since: str | None, until: str | None) -> tuple[int, int]:
    """Return the first and the last kept time of a window. A date alone means that whole day."""
    first = _period(clock, since, "since")[0] if since else _FIRST
    last = _period(clock, until, "until")[1] if until else _LAST
    if first > last:
        raise UsageError(
            f"No time is both at or after {option('since', since)} and at or before "
            f"{option('until', until)}. Swap them, or correct one."
        )
    return first, last


def _period(clock: Clock, text: str, name: str) -> tuple[int, int]:
    """Return the first and the last kept time that one end of a window stands for."""
    unfit = UsageError(
        f"{option(name, text)} does not fit this graph's times, which are {_KINDS[clock.unit]}. "
        "Write it like them."
    )
    if clock.unit in ("whole", "fraction"):
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", text):
            raise unfit
        if clock.unit == "fraction":
            return (int(of_fractions(np.array([float(text)]))[0]),) * 2
        return max(math.ceil(Decimal(text)), _FIRST), min(math.floor(Decimal(text)), _LAST)
    if clock.unit != "daytime" and re.fullmatch(r"\d{4}(-(0[1-9]|1[0-2]))?", text):
        whole = np.datetime64(text)
        first, after = np.array([whole, whole + 1]).astype("M8[us]").astype(np.int64).tolist()
        return first, after - 1
    if re.match(r"\d{8}(T|$)|\d{4}-?W|\d{4}-\d\d-\d\dT\d\d$", text):  # ISO 8601's rarer forms
        with suppress(ValueError):
            text = datetime.fromisoformat(text).isoformat()[: None if "T" in text else 10]
    # ISO 8601 goes first, whatever the format.
    for format_ in dict.fromkeys([None, clock.format]):
        with suppress(InputError):
            times, own = date_text.read(pa.array([text]), format_, lambda _, __: unfit)
            if own.format and clock.format and not format_:
                continue  # day and month stand as the graph has them, or not at all
            time = int(times[0])
            if clock.unit != "daytime" and own.unit == "date":
                return time, time + DAY - 1
            is_day = (clock.unit, own.unit, time % DAY) == ("date", "local", 0)
            if is_day or own.unit == clock.unit or (clock.unit, own.unit) == ("zoned", "local"):
                return time, time
    raise unfit
