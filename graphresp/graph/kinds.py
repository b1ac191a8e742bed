"""The kinds of the relationships behind a link, and how they are written in a path.

A *kind* is a relationship's type, together with whether the link follows it forward or backward.
Its code is twice the type's number, plus 1 for backward.
"""

from collections.abc import Sequence
from typing import TypedDict


class Kind(TypedDict):
    """A relationship's type and direction, as results give them."""

    type: str | None
    forward: bool | None  # whether the link follows the arrow; None if the graph did not keep that


def arrow(relationships: Sequence[Kind] | None) -> str:
    """Write a link as an arrow such as –PAYS→ or ←OWNS–, whose head points the stored way."""
    shapes = {True: "–{}→", False: "←{}–", None: "–{}–"}
    types: dict[bool | None, list[str]] = {forward: [] for forward in shapes}
    for each in relationships or ():
        types[each["forward"]] += [each["type"]] if each["type"] else []
    parts = [shapes[forward].format("|".join(names)) for forward, names in types.items() if names]
    return " & ".join(parts) or "→"


def along(names: Sequence[str], steps: Sequence[Sequence[Kind] | None] | None) -> str:
    """Write a path as its nodes' names with an `arrow` for each step, as in a –PAYS→ b."""
    steps = steps or [None] * (len(names) - 1)
    later = (f"{arrow(step)} {name}" for step, name in zip(steps, names[1:], strict=True))
    return " ".join([names[0], *later])
