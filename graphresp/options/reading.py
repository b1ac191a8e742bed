"""The options that say how to read a graph file."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import get_args

from graphresp.errors import option
from graphresp.options.checks import as_per_name, as_tuples, check_single_names, require
from graphresp.options.declaring import check_declared, declare, documented
from graphresp.options.selection import require_time
from graphresp.options.values import Format, PathLike, PerName

_file = partial(declare, panel="File")
_shared = partial(declare, is_python_only=True)  # the command line has Selection's flag for it


@documented
@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a graph file. What is not given is told from the file's content.

    Raises:
        InputError: A value has the wrong form, or the format is not known.

    Example:
        >>> _ = open("payments.csv", "w").write("payer,payee,sum\\na,b,5\\nb,c,2\\n")
        >>> reading = graphresp.Reading(columns=["payer", "payee"], weight="sum")
        >>> graphresp.read_graph("payments.csv", reading).weighted
        True
    """

    nodes: PathLike | None = _file(
        None, "A list of titles, or a table of ids and titles.", "FILE", typed=Path
    )
    format: Format | None = _file(
        None, f"Overrule the content: {', '.join(get_args(Format))}.", "FORMAT"
    )
    columns: Sequence[str] = _file(
        (),
        "The source and target columns, by name or number.",
        "FROM,TO",
        typed=str,
        parse=lambda text: [name.strip() for name in text.split(",")],
    )
    key: str | None = _shared(None, "The column that names a node.")
    caption: str | Sequence[str] | None = _shared(
        None, "The column with the titles, where the key is an id, or several to try in turn."
    )
    weight: str | None = _shared(
        None, "The column with the links' weights, or LABEL=COLUMN of nodes."
    )
    undirected: bool = _shared(False, "Count each link both ways.")
    decode_titles: bool = _file(False, "Turn %C3%A9 into é, and _ into a space.")
    reverse: bool = _shared(False, "Turn every link round.")
    teleport: str | None = _shared(None, "Jumps land by this column of the table of nodes.")
    sheet: str | None = _file(None, "The workbook's sheet that has the links.", "NAME")
    type_column: str | None = _file(None, "The column that has each link's type.", "NAME")
    label_column: str | None = _file(
        None, "The column of the table of nodes that has their labels.", "NAME"
    )
    time: PerName | None = _shared(
        None, "The column with the times, or TYPE=COLUMN, or LABEL=COLUMN of nodes.", hash=False
    )
    amount: PerName | None = _shared(None, "Likewise for the payments' amounts.", hash=False)
    time_format: str | None = _shared(None, "How the times are written, such as %d/%m/%Y.")

    def __post_init__(self) -> None:
        if self.caption and not isinstance(self.caption, str):
            as_tuples(self, "caption", ordered=True)
            require(
                all(isinstance(each, str) for each in self.caption),
                f"`caption` takes names as text, not {self.caption!r}.",
            )
        as_tuples(self, "columns", ordered=True)
        for name in ("time", "amount"):
            as_per_name(self, name, repeats=False)
        require_time(self)
        check_single_names(self)
        check_declared(self)
        require(
            len(self.columns) in (0, 2),
            f"{option('columns')} takes two names or numbers, source and target, as in "
            f"{option('columns', ['from', 'to'])}. Name a weight column with {option('weight')}.",
        )
