"""The columns that the tables of several questions share, as OpenAPI describes them.

Nothing is built from these classes, but the tests hold every reply against them. A column with a
default is there only at times, such as `label` in a graph that has labels.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, dataclass_transform

Key = str | int | None
Time = str | int | float | None  # ISO 8601 or a number; null for a relationship without a time
Properties = dict[str, Any] | None  # only with `show`; null where the node could not be found again


@dataclass_transform(kw_only_default=True)
class Columns:
    """The base of each description of a row. It makes a dataclass, which pydantic can describe."""

    __pydantic_config__: ClassVar = {"extra": "forbid", "use_attribute_docstrings": True}

    def __init_subclass__(cls) -> None:
        dataclass(kw_only=True, init=False, repr=False, eq=False)(cls)


class Relationship(Columns):
    """A type of relationship behind a link."""

    type: str | None
    forward: bool | None
    """Whether the link goes the way that the relationship is stored."""


class Node(Columns):
    """The columns that say which node a row is about."""

    key: Key
    title: str
    label: str | None = None
    element_id: str | None = None
    properties: Properties = None


class Period(Columns):
    """The columns that say when a link's flow took it, on a graph with times."""

    first: Time = None
    """The first time of the link's relationships that count, as a number or in ISO 8601."""
    last: Time = None
    count: int | None = None
    """How many count: those that carry flow, or for a cut all in the window."""


class Link(Columns):
    """The columns that say which link a row is about."""

    source: Key
    target: Key
    source_title: str
    target_title: str
    source_label: str | None = None
    target_label: str | None = None
    source_element_id: str | None = None
    target_element_id: str | None = None
    relationships: list[Relationship] | None = None
    properties: Properties = None
    source_properties: Properties = None
    target_properties: Properties = None
