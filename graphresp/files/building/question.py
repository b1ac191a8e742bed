"""Refusing a file that can be read in more than one way."""

from collections.abc import Callable, Iterable, Sequence

from graphresp.errors import InputError, option

Rows = Sequence[Sequence[str]]
WEIGHTS_HINTED = 12


def ask(error: Callable[[str], InputError], cause: str, *readings: str) -> InputError:
    return error(" ".join([cause, *readings]))


def reading(what: str, links: Iterable[tuple[object, object]], **options: object) -> str:
    """How the first rows would be read, and the one option that reads them so."""
    shown = [f"{short(a)} → {short(b)}" for _, (a, b) in zip(range(3), links, strict=False)]
    return f"For {what} ({', '.join(shown) or 'no links'}), add {option(*options.popitem())}."


def by_columns(rows: Rows, source: int, target: int, **options: object) -> str:
    links = ((row[source], row[target]) for row in rows if len(row) > max(source, target))
    what = f"links from column {source + 1} to column {target + 1}"
    return reading(what, links, **options or {"columns": [str(source + 1), str(target + 1)]})


def short(cell: object) -> str:
    text = " ".join(str(cell).split())
    return text if len(text) <= 30 else f"{text[:29]}…"


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(short, names[:8])) + f" and {len(names) - 8:,} more" * (len(names) > 8)


def weight_hint(names: Sequence[str]) -> str:
    options = " or ".join(option("weight", name) for name in names[:WEIGHTS_HINTED])
    return f" For weights, add {options}." if names else ""
