"""The properties that `show` added to a result, as text."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from graphresp.result import Row
from graphresp.views import timing, ways
from graphresp.views.text import printable


def lines(properties: Mapping[str, Any] | None, is_brief: bool = False) -> list[str]:
    """Write each property as its name and its value. If not `is_brief`, a sum has its range."""
    return [
        printable(
            f"{name}: {_summary(value, is_brief) if isinstance(value, dict) else written(value)}"
        )
        for name, value in (properties or {}).items()
    ]


def text(properties: Mapping[str, Any] | None) -> str:
    """Write all the properties of a node or a link on one line."""
    return "; ".join(lines(properties))


def written(value: Any, number: str = ".15g") -> str:
    """Write one value of a property."""
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:{number}}" if isinstance(value, float) else str(value)


def _summary(found: Row, is_brief: bool) -> str:
    """Write the summary of a property that several relationships or nodes have."""
    if "sum" in found:
        total = (
            f"{found['sum']:,}" if isinstance(found["sum"], int) else written(found["sum"], ",.15g")
        )
        each = "" if is_brief else f", each {_range(found['min'], found['max'])}"
        return f"{total} (sum of {found['count']:,}{each})"
    if "first" in found:
        return _range(found["first"], found["last"])
    more = found["distinct"] - len(found["values"])
    return ", ".join(map(written, found["values"])) + (f" and {more:,} more" if more else "")


def _range(*ends: object) -> str:
    return " to ".join(dict.fromkeys(map(written, ends)))


def on_paths(paths: Iterable[Row]) -> list[list[str]]:
    """Write for each path a line for each node and step, unless an earlier path has that line.

    The times of its steps come first, if it has any.
    """
    seen, found = set[str](), []
    for path in paths:
        found.append(timing.of_path(path) + [line for line in _on_path(path) if line not in seen])
        seen.update(found[-1])
    return found


def _on_path(path: Row) -> Iterator[str]:
    titles, steps = path["titles"], path.get("step_properties", [])
    for n, properties in enumerate(path.get("properties", ())):
        if properties:
            yield f"{printable(titles[n])} · {text(properties)}"
        if n < len(steps) and steps[n]:
            kinds = path["relationships"][n : n + 1] if path.get("relationships") else None
            yield f"{ways.way(titles[n : n + 2], kinds)} · {text(steps[n])}"
