"""The parts from which an answer for a language model is put together."""

from collections.abc import Iterable, Sequence
from itertools import chain

import pandas as pd

from graphresp.graph.labels import with_label
from graphresp.graph.model import Graph
from graphresp.result import Row
from graphresp.runtime.progress import counted
from graphresp.views import properties
from graphresp.views.text import printable

Paragraph = Sequence[str]  # its lines

ROWS = 50  # in a list, however many were asked for
FEW = 5  # paths and hidden links
_LINE = 600  # characters; a caption can be a whole paragraph


def text(paragraphs: Iterable[Paragraph]) -> str:
    """Join paragraphs and skip empty ones. No title can begin a line of its own."""
    return "\n\n".join(filter(None, ("\n".join(map(_line, lines)) for lines in paragraphs)))


def _line(line: str) -> str:
    """Make a line safe to show. A long one loses its middle, since an element id ends it."""
    line = printable(line)
    return line if len(line) <= _LINE else f"{line[: _LINE - 150]} […] {line[-145:]}"


def listing(heading: str, lines: Sequence[str], most: int = ROWS) -> Paragraph:
    """Make a list under a heading, which says so if it is cut. Without lines it is empty."""
    more = [f"({len(lines) - most:,} more are not shown)"] if len(lines) > most else []
    return [f"{heading}:", *(f"- {line}" for line in lines[:most]), *more] if lines else []


def node(row: Row, mixed: bool, end: str = "") -> str:
    """Write a node's title, with its element id or else a key that is not its title.

    In a row about a link, `end` is "source" or "target".
    """
    prefix = f"{end}_" if end else ""
    title, key = row[f"{prefix}title"], row[end or "key"]
    shown = with_label(title, row.get(f"{prefix}label") if mixed else None)
    handle = row.get(f"{prefix}element_id") or (None if str(key) == title else key)
    return shown if handle is None else f"{shown} [{handle}]"


def with_properties(line: str, row: Row) -> str:
    """Add to a line about a node the properties that are shown for it."""
    return " · ".join(filter(None, (line, properties.text(row.get("properties")))))


def legend(table: pd.DataFrame) -> str:
    """Return the sentence that explains the brackets, if this table has element ids."""
    has_ids = "element_id" in table or "source_element_id" in table
    return " Element ids are in brackets." if has_ids else ""


def overview(graph: Graph) -> str:
    """Tell a graph's size, labels and relationship types."""
    labels = list(dict.fromkeys(chain(*graph.labels.sets))) if graph.labels else []
    types = list(filter(None, graph.kinds.types if graph.kinds else ()))
    size = f"The graph has {counted(graph.nodes, 'node')} and {counted(graph.links, 'link')}."
    named = (("Labels", labels), ("Relationship types", types))
    return text([[size, *(f"{what}: {', '.join(names)}." for what, names in named if names)]])
