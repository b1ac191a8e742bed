"""Reading the times and amounts of an export, from the texts that the server sends."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import name
from graphresp.database.cypher.filter_text import applies, keeping_links
from graphresp.database.cypher.time_cells import BETWEEN, cell_of
from graphresp.database.export import user_query
from graphresp.database.export.links import link_pattern
from graphresp.database.export.nodes import Positions, scan
from graphresp.database.export.scope import TIMED, Scope, held, properties_in
from graphresp.errors import InputError, option
from graphresp.graph import time_text, timing
from graphresp.graph.date_text import Error
from graphresp.graph.model import Graph
from graphresp.graph.relationships import Relationships
from graphresp.graph.times import Clock, Timing
from graphresp.options import ALL, as_texts
from graphresp.runtime.arrays import Flags, Floats, Indices

_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_CURRENCIES = 200  # that are read of one type or label


def timed(
    connection: Connection, scope: Scope, nodes: Graph, links: Relationships, both: bool | Flags,
    cells: pa.Table, sessions: int,
) -> timing.Timed:  # fmt: skip
    """Give the links their times and amounts: those in `cells`, or else those of their nodes."""
    selection = scope.selection
    of_nodes = _of_nodes(connection, scope, nodes, sessions)

    for field in TIMED:
        if getattr(selection, field) and field not in (*cells.column_names, *of_nodes):
            raise InputError(
                f"{option(field)} is only for types that {option('without_rels')} leaves out. "
                "Drop one of the two."
            )

    def texts(field: str) -> pa.ChunkedArray:
        """Return the texts of all relationships and then of all nodes, as far as they were read."""
        chunks = cells[field].chunks if field in cells.column_names else []
        return pa.chunked_array([*chunks, *of_nodes.get(field, ())], pa.large_string())

    def first_node(field: str) -> int:
        return len(links) if field in cells.column_names else 0

    def error(field: str) -> Error:
        return lambda row, problem: InputError(
            f"On {_place(nodes, links, row, first_node(field))}, {problem}"
        )

    def parted(field: str, values: np.ndarray) -> timing.Held:
        own, theirs = (v if len(v) else None for v in np.split(values, [first_node(field)]))
        return timing.Held(own, theirs, list(held(scope, field).labels))

    times, clock = read_times(texts("time"), selection.time_format, error("time"))
    amounts = None
    if selection.amount:
        amounts = parted("amount", _amounts(texts("amount"), error("amount")))
        _check_currencies(connection, scope)
    told = Timing(clock, tuple(as_texts(selection.time)), tuple(as_texts(selection.amount)))
    return timing.timed(
        nodes, links, both, told, parted("time", times), amounts,
        without_rels=selection.without_rels, has_arrows=True, is_reversed=selection.reverse,
    )  # fmt: skip


def read_times(texts: time_text.Column, format_: str | None, error: Error) -> tuple[Indices, Clock]:
    """Do as `time_text.read`, for the texts of `time_cells`, which may have a date and its hour."""
    if pc.any(has_hour := pc.match_substring(texts, BETWEEN)).as_py():
        day, rest = (
            pc.replace_substring_regex(texts, pattern, "", max_replacements=1)
            for pattern in (f"{BETWEEN}.*", f"[^{BETWEEN}]*{BETWEEN}")
        )
        hour = pc.replace_substring(rest, BETWEEN, " ")
        texts = pc.if_else(has_hour, time_text.joined([day, hour]), texts)
    return time_text.read(texts, format_, error)


def _amounts(texts: pa.ChunkedArray, error: Error) -> Floats:
    """Read texts as numbers, with NaN where there is none."""
    texts = time_text.cleaned(texts)
    if (bad := pc.index(pc.match_substring_regex(texts, _NUMBER), False).as_py()) >= 0:
        raise error(
            bad,
            f"the amount {texts[bad].as_py()[:40]!r} is no plain number. Store each as a number, "
            f"or as text such as '1200.50', or correct {option('amount')}.",
        )
    return np.asarray(texts.cast(pa.float64()).to_numpy())


def _of_nodes(
    connection: Connection, scope: Scope, nodes: Graph, sessions: int
) -> dict[str, list[pa.Array]]:
    """Read each node's text for `time` and for `amount`, as far as they name labels."""
    wanted = {field: own for field in TIMED if (own := held(scope, field).labels)}
    if not wanted:
        return {}
    assert nodes.ids is not None
    labels = sorted({label for each in wanted.values() for label in each})
    values = [cell_of("n", each) for each in wanted.values()]
    found = scan(connection, labels, sessions=sessions, cypher=values)
    rows = Positions(found.ids)(nodes.ids)
    columns = (each.take(pa.array(rows, mask=rows < 0)) for each in found.columns)
    return {f: [each.cast(pa.large_string())] for f, each in zip(wanted, columns, strict=True)}


def _place(nodes: Graph, links: Relationships, row: int, first_node: int) -> str:
    """Name the relationship in this row, or from `first_node` on the node."""
    if row >= first_node:
        node = np.array([row - first_node])
        label = nodes.labels and nodes.labels.of(node)[0]
        return f"the {label or 'node'} {nodes.titles_of(node)[0]!r}"
    number, is_backward = divmod(int(links.kinds[row]), 2)
    ends = [links.sources[row], links.targets[row]]
    start, end = nodes.titles_of(ends[::-1] if is_backward else ends)
    kind = f"{links.type_names[number]} relationship" if links.type_names else "link"
    return f"the {kind} from {start!r} to {end!r}"


def _check_currencies(connection: Connection, scope: Scope) -> None:
    """Refuse amounts beside which a property or a query's column names several currencies."""
    selection = scope.selection
    amount = " ".join(text.rpartition("=")[2] for text in as_texts(selection.amount))
    if selection.query:
        for column in user_query.explain(connection, selection).columns:
            if timing.is_currency(column, amount):
                values = _distinct(connection, user_query.wrapped(selection), name(column))
                fix = f"Keep one, in the WHERE of the {option('query')}."
                timing.check_currency(column, values, fix)
        return
    for each in sorted(properties_in(connection)):
        if timing.is_currency(each, amount) and "\\" not in each:
            _check_currency(connection, scope, each)


def _check_currency(connection: Connection, scope: Scope, currency: str) -> None:
    """Refuse payments that differ in this property, and give the filters that keep one value."""
    selection, values, filters = scope.selection, list[str | int](), list[str]()
    match = f"MATCH {link_pattern(scope)} {keeping_links(selection)}"
    spelled = currency if currency.isidentifier() else name(currency)
    sides = ("rel_filter", "r", "[r]"), ("node_filter", "n", "[a, b]")
    for (field, variable, ends), owners in zip(sides, held(scope, "amount"), strict=True):
        for owner, [amount] in owners.items():
            paying = f"{applies('x', owner)} AND x.{name(amount)} IS NOT NULL"
            rows = f"{match}UNWIND {ends} AS x WITH x WHERE {paying} "
            if found := _distinct(connection, rows, f"x.{spelled}"):
                values += found
                test = f"{variable}.{spelled} = {json.dumps(values[0], ensure_ascii=False)}"
                filters.append(option(field, test if owner == ALL else f"{owner}={test}"))
    timing.check_currency(currency, values, f"Keep one, as with {' '.join(filters)}.")


def _distinct(connection: Connection, rows: str, value: str) -> list[str | int]:
    """List the texts and integers that an expression has in these rows, the commonest first."""
    return connection.column(
        f"{rows}WITH {value} AS value, count(*) AS n WHERE value IS :: STRING NOT NULL | "
        f"INTEGER NOT NULL RETURN value ORDER BY n DESC, value LIMIT {_CURRENCIES}"
    )
