"""Making each node's caption from the columns or attributes that `caption` names."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from graphresp.options import Reading


def named(reading: Reading) -> list[str]:
    """List every name that could be meant, whole and cut at its commas."""
    return [name for text in _texts(reading) for name in (text, *_parts(text))]


def chosen(reading: Reading, column: Callable[[str], pa.Array | None]) -> pa.Array | None:
    """Give each node the first caption that it has. A comma joins columns, unless it is in a name.

    `column` gives the texts under a name, or None if there is no such column.
    """
    found = []
    for text in _texts(reading):
        if (whole := column(text)) is not None:
            found.append(whole)
        elif "," in text:
            parts = list(map(column, _parts(text)))
            found += [] if any(part is None for part in parts) else [_joined(parts)]
    return pc.coalesce(*found) if found else None


def _texts(reading: Reading) -> list[str]:
    return [reading.caption] if isinstance(reading.caption, str) else list(reading.caption or ())


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def _joined(parts: list[pa.Array]) -> pa.Array:
    """Join each node's texts with spaces, and skip those that it lacks."""
    whole, space = parts[0], pa.scalar(" ", parts[0].type)
    for part in parts[1:]:
        whole = pc.coalesce(pc.binary_join_element_wise(whole, part, space), whole, part)
    return whole
