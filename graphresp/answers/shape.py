"""A result as a summary and named tables, and its forms as JSON, as CSV and as text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd
import pyarrow as pa
from rich.console import Console

from graphresp.analysis.study import Study
from graphresp.graph.model import Graph
from graphresp.options.questions import QUESTIONS
from graphresp.result import records
from graphresp.views import briefs

Q = TypeVar("Q")  # a question's options
R = TypeVar("R")  # its result
Json = dict[str, Any]

ALWAYS = object()  # as `Value.unless`: it equals no value


@dataclass(frozen=True)
class Value(Generic[R]):
    """One entry of a result's summary."""

    name: str
    type: Any  # for OpenAPI: a Python type, or the `Shape` of a result that may stand here
    help: str = ""
    get: Callable[[R], object] | None = None  # by default, the result's attribute of this name
    unless: object = ALWAYS  # JSON leaves the entry out if it has this value


@dataclass(frozen=True)
class Table(Generic[R]):
    """One named table of a result."""

    name: str
    row: type | None  # describes its columns for OpenAPI. With None, the table is only in CSV.
    get: Callable[[R], pd.DataFrame] | None = None  # by default, the attribute of this name
    # For CSV, whose rows must stand by themselves since Cypher cannot parse JSON. By default `get`.
    flat: Callable[[R], pd.DataFrame] | None = None
    may_be_null: bool = False  # in JSON; its `flat` must then say why


@dataclass(frozen=True, eq=False, kw_only=True)
class Shape(Generic[R]):
    """All that is known about how one kind of result is shown."""

    name: str  # of its schema in OpenAPI
    help: str = ""
    summary: Sequence[Value[R]] = ()
    tables: Sequence[Table[R]]
    marks: Callable[[R], Mapping[str, object]] = lambda result: {}  # in every row of every CSV
    words: Callable[[R], Sequence[briefs.Paragraph]]  # for a language model
    show: Callable[[Console, R], None]  # for the terminal
    files: Callable[[R], dict[str, pa.Table]] = lambda result: {}  # what is saved, by file name

    def as_json(self, result: R) -> Json:
        """Return the summary and the tables as plain Python values."""
        content: Json = {}
        for entry in self.summary:
            value = _part(entry, result)
            if value != entry.unless:
                is_nested = isinstance(entry.type, Shape) and value is not None
                content[entry.name] = entry.type.as_json(value) if is_nested else value
        for table in self.tables:
            # A result that an early release stored lacks some tables.
            if table.row and (rows := _part(table, result)) is not None:
                content[table.name] = records(rows)
            elif table.may_be_null:
                content[table.name] = None
        return content

    def as_table(self, result: R, name: str) -> pd.DataFrame:
        """Return the table of this name as CSV has it, in a file and over HTTP alike."""
        [table] = (each for each in self.tables if each.name == name)
        rows: pd.DataFrame = table.flat(result) if table.flat else _part(table, result)
        return rows.assign(**self.marks(result))

    def as_text(self, result: R) -> str:
        """Return the result in a few paragraphs, for a language model."""
        return briefs.text(self.words(result))


def _part(declared: Value[R] | Table[R], result: R) -> Any:
    return declared.get(result) if declared.get else getattr(result, declared.name)


class Size(NamedTuple):
    """How large a result can become, which decides how much memory it takes."""

    members: int = 0
    rows: int = 0


@dataclass(frozen=True, eq=False)
class Computation(Generic[Q, R]):
    """How to get from a question's options to its result.

    A service keeps the result. So it must hold all that its views need, and no copy of the graph.
    It is a dataclass whose tables are its fields. The service checks the element ids in their
    columns that end in `element_id` or `element_ids`, and would miss any others.
    """

    compute: Callable[[Graph, Study, Q], R]
    size: Callable[[Graph, Q], Size]


@dataclass(frozen=True, eq=False)
class Answer(Computation[Q, R]):
    """A computation whose result every front can show."""

    shape: Shape[R]
    # For long work: does as `compute`, and prints each part for a person as soon as it is known.
    printing: Callable[[Console, Study, Q], R] | None = None


def answer_to(name: str) -> Answer[Any, Any]:
    """Return the `ANSWER` to the question of this name."""
    answer: Answer[Any, Any] = import_module(f"graphresp.answers.{name}").ANSWER
    return answer


def shape_of(result: R) -> Shape[R]:
    """Return the shape of a result, which has the name of the result's class."""
    shapes = {shape.name: shape for shape in (answer_to(name).shape for name in QUESTIONS)}
    return next(shapes[kind.__name__] for kind in type(result).__mro__ if kind.__name__ in shapes)
