"""Wording the messages that refuse a file which can be read in more than one way."""

from collections.abc import Callable, Iterable, Sequence

from graphresp.errors import InputError, option

Rows = Sequence[Sequence[str]]
WEIGHTS_HINTED = 12


def ask(error: Callable[[str], InputError], cause: str, *readings: str) -> InputError:
    """Make an error that gives the cause, and then each way in which the file could be read."""
    return error(" ".join([cause, *readings]))


def reading(what: str, links: Iterable[tuple[object, object]], **options: object) -> str:
    """Say in a sentence how the first rows would be read, and the one option that reads them so."""
    shown = [f"{short(a)} → {short(b)}" for _, (a, b) in zip(range(3), links, strict=False)]
    return f"For {what} ({', '.join(shown) or 'no links'}), add {option(*options.popitem())}."


def by_columns(rows: Rows, source: int, target: int, **options: object) -> str:
    """Describe the `reading` that takes two columns, counted from 0, as source and target."""
    links = ((row[source], row[target]) for row in rows if len(row) > max(source, target))
    what = f"links from column {source + 1} to column {target + 1}"
    return reading(what, links, **options or {"columns": [str(source + 1), str(target + 1)]})


def short(cell: object) -> str:
    """Put a cell on one line of at most 30 characters, for a message."""
    text = " ".join(str(cell).split())
    return text if len(text) <= 30 else f"{text[:29]}…"


def listed(names: Sequence[str]) -> str:
    """Join the first eight names for a message, and count the rest."""
    more = f" and {len(names) - 8:,} more" if len(names) > 8 else ""
    return ", ".join(map(short, names[:8])) + more


def time_hint(names: Sequence[str]) -> str:
    """Advise on the option that takes the first few of these columns as times, if there are any."""
    options = " or ".join(option("time", name) for name in names[:3])
    return f" For paths that respect time, add {options}." if names else ""


def weight_hint(names: Sequence[str], or_amounts: bool = False) -> str:
    """Advise on the option that takes each of these columns as weights, if there are any."""
    options = " or ".join(option("weight", name) for name in names[:WEIGHTS_HINTED])
    if not names:
        return ""
    money = f" To follow money, add {option('amount', names[0])}." if or_amounts else ""
    return f" For weights, add {options}.{money}"
