"""What a graph can still ask of the database or file that it was read from."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from graphresp.errors import InputError
from graphresp.graph.kinds import Kind
from graphresp.graph.times import Time
from graphresp.options import ALL, Key
from graphresp.runtime.arrays import Indices

# No value leaves its source longer than this.
MOST_CHARACTERS, MOST_ITEMS = 200, 10

Value = str | int | float | bool | list["Value"]
Values = dict[str, Value]  # of one node or relationship, by property


class Shown(NamedTuple):
    """A property to show, and the label or type that it is shown for. Either may be "*"."""

    owner: str
    name: str

    def is_for(self, owners: Sequence[str | None]) -> bool:
        """Say whether it applies to a node with these labels, or a relationship of this type."""
        return self.owner == ALL or self.owner in owners

    def __str__(self) -> str:
        return self.name if self.owner == ALL else f"{self.owner}={self.name}"


class Node(NamedTuple):
    """A node as a result's table names it."""

    key: Key | None
    title: str
    label: str | None
    element_id: str | None


class Step(NamedTuple):
    """A link as a result's table names it."""

    source: Node
    target: Node
    kinds: tuple[tuple[str | None, bool | None], ...] | None  # types and directions, if known
    period: tuple[Time, Time] | None = None  # of those with a time, only these carry its flow


class Dates(NamedTuple):
    """The times along a path, in a graph that was read without them."""

    time: list[str]  # the values of that option which would read them
    steps: list[Indices]  # for each step, its relationships' times; none if they were not read


class Evidence(NamedTuple):
    """The properties of some nodes and steps. One that can no longer be identified is missing."""

    nodes: dict[Node, Values]
    steps: dict[Step, list[tuple[Kind, Values]]]  # an entry for each relationship


class Source(ABC):
    """The place that a graph was read from. A pickled or deeply copied graph goes without it."""

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        return type(None), ()

    @abstractmethod
    def evidence(self, show: Sequence[str], nodes: set[Node], steps: set[Step]) -> Evidence:
        """Read these properties of these nodes and steps, as they are now."""

    @abstractmethod
    def check(self, show: Sequence[str]) -> None:
        """Refuse a label, type or property that is not there."""

    def has(self, shown: str) -> bool:
        """Say whether this passes the `check`."""
        try:
            self.check([shown])
        except InputError:
            return False
        return True

    def dates(self, steps: Sequence[Step], rows: Sequence[int]) -> Dates | None:
        """Return the times along a path, or None if it seems to have none. This never fails.

        `rows` are the numbers that its nodes had when the graph was read.
        """
        return None

    def returned(self, cypher: str) -> list[str] | None:
        """Return the element ids of the nodes that a query gives, or None if this runs none."""
        return None


def shortened(value: object, size: int | None = None) -> Value:
    """Cut a long text or list, and turn what JSON cannot hold into text.

    `size` is the length of a list that was cut already.
    """
    if isinstance(value, list):
        size = len(value) if size is None else size
        if size > MOST_ITEMS and isinstance(value[0], int | float):
            return f"({size:,} numbers)"
        more: list[Value] = [f"… {size - MOST_ITEMS:,} more"] if size > MOST_ITEMS else []
        return [*map(shortened, value[:MOST_ITEMS]), *more]
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    text = value.isoformat() if isinstance(value, date) else str(value)
    return text if len(text) <= MOST_CHARACTERS else f"{text[:MOST_CHARACTERS]}…"


def split(text: str, owners: Sequence[str], properties: Sequence[str] = ()) -> Shown:
    """Read PROPERTY or OWNER=PROPERTY. A name that is really there may have an = of its own."""
    cuts = [Shown(text[:at], text[at + 1 :]) for at, char in enumerate(text) if char == "="]
    if text in properties or not cuts:
        return Shown(ALL, text)
    return next((cut for cut in cuts if cut.owner in owners), cuts[0])
