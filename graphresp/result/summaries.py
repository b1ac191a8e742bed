"""One value for a property of several relationships or nodes, such as parallel payments."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime

from graphresp.graph.properties import is_id
from graphresp.graph.source import Value, Values

_DISTINCT = 3  # values that are listed
# Numbers with such a word in their name are times or codes, whose sum would mean nothing.
_TIME = re.compile(
    r"(^|_)(date|time|datetime|ts|dt|epoch|year|month|day|step|since|until|born|died|released)(_|$)"
    r"|(^|_)(at|on|from|to|begin|start|end|ended)$"
    r"|timestamp|created|changed|updated|modified|expire|last_?(logon|login|seen|set)"
)
_CODE = re.compile(
    r"(^|_)(id|no|nr|code|zip|postcode|phone|iban|port|lat|lon|lng|\w+itude)(_|$)|_number$"
)
_WRITTEN = ("%b %d, %Y", "%B %d, %Y", "%d %b %Y", "%d %B %Y", "%Y/%m/%d")  # none is ambiguous


def summarised(each: Sequence[Values]) -> dict[str, object]:
    """Combine the properties of several things. Those of a single one stay as they are.

    A property then has the `count` of those that have it. Numbers have their `sum`, `min` and
    `max`, times their `first` and `last`, and anything else its first few distinct `values`.
    """
    if len(each) == 1:
        return dict(each[0])
    names = dict.fromkeys(name for values in each for name in values)
    return {name: _summary(name, [v[name] for v in each if name in v]) for name in names}


def _summary(name: str, values: list[Value]) -> dict[str, object]:
    count = {"count": len(values)}
    numbers = [v for v in values if isinstance(v, int | float) and not isinstance(v, bool)]
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|\W+", "_", name).lower()
    if len(numbers) == len(values) and not (is_id(name) or _CODE.search(words)):
        if _TIME.search(words):
            return count | {"first": min(numbers), "last": max(numbers)}
        total = sum(numbers) if all(isinstance(n, int) for n in numbers) else _exact_sum(numbers)
        return count | {"sum": total, "min": min(numbers), "max": max(numbers)}
    distinct = list({repr(value): value for value in values}.values())
    times = {time: value for value in distinct if (time := _as_time(value))}
    if len(times) == len(distinct):
        return count | {"first": times[min(times)], "last": times[max(times)]}
    listed = sorted(distinct, key=str)[:_DISTINCT]
    return count | {"values": listed, "distinct": len(distinct)}


def _exact_sum(numbers: Iterable[float]) -> float | str:
    """Add floats with a single rounding. JSON has no infinity, so that is text."""
    try:
        return math.fsum(numbers)
    except OverflowError:
        return "Infinity"


def _as_time(value: Value) -> tuple[datetime, str] | None:
    """Read a text as a time, if there is only one way to. With the text, it is a key to sort by."""
    if not isinstance(value, str):
        return None
    if re.match(r"\d{4}-\d\d-\d\d", value):
        with suppress(ValueError):
            time = datetime.fromisoformat(re.sub(r"\[.*\]$", "", value))
            return time if time.tzinfo else time.replace(tzinfo=UTC), value
    for form in _WRITTEN:
        with suppress(ValueError):
            return datetime.strptime(value, form).replace(tzinfo=UTC), value
    return None
