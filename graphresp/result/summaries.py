"""One value for a property of several relationships or nodes, such as parallel payments."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import pyarrow as pa

from graphresp.errors import InputError
from graphresp.graph import date_text
from graphresp.graph.properties import is_id, words
from graphresp.graph.source import Value, Values
from graphresp.graph.time_text import is_about_time
from graphresp.runtime.progress import unheard

_DISTINCT = 3  # values that are listed
# Numbers with such a word in their name are codes, whose sum would mean nothing.
_CODE = re.compile(
    r"(^|_)(id|no|nr|code|zip|postcode|phone|iban|port|lat|lon|lng|\w+itude)(_|$)|_number$"
)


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
    if len(numbers) == len(values) and not (is_id(name) or _CODE.search(words(name))):
        if is_about_time(name):
            return count | {"first": min(numbers), "last": max(numbers)}
        total = sum(numbers) if all(isinstance(n, int) for n in numbers) else _exact_sum(numbers)
        return count | {"sum": total, "min": min(numbers), "max": max(numbers)}
    distinct = list({repr(value): value for value in values}.values())
    if times := _in_order(distinct):
        return count | {"first": times[0], "last": times[-1]}
    listed = sorted(distinct, key=str)[:_DISTINCT]
    return count | {"values": listed, "distinct": len(distinct)}


def _exact_sum(numbers: Iterable[float]) -> float | str:
    """Add floats with a single rounding. JSON has no infinity, so that is text."""
    try:
        return math.fsum(numbers)
    except OverflowError:
        return "Infinity"


def _in_order(values: list[Value]) -> list[str] | None:
    """Sort texts as dates, or return None if they are none or could be read in another way."""
    texts = sorted(v for v in values if isinstance(v, str) and re.search(r"\d{4}", v))
    if len(texts) == len(values):
        with suppress(InputError), unheard():
            times, clock = date_text.read(pa.array(texts), None, lambda _, why: InputError(why))
            return None if clock.format else [texts[n] for n in times.argsort(kind="stable")]
    return None
