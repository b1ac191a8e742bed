"""Whether a value that a user's query returns stands for several nodes, which it would merge.

A person and a film can have one name, and each label can have ids of its own. So the query runs
once more, with each value paired with the node that it came from. Where its text does not show
which node that is, the values are looked up in the properties that it reads.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.database.connection.failures import OutOfMemoryError, RefusedQueryError
from graphresp.database.connection.transactions import Connection
from graphresp.database.export.key_check import NAME, RETURN_NODES, properties_in
from graphresp.database.export.nodes import scan
from graphresp.database.export.user_query import wrapped
from graphresp.errors import InputError, option
from graphresp.graph import titles
from graphresp.options import Selection
from graphresp.runtime.progress import log, stage

_NO_CODE = re.compile(r"""`[^`]*`|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|//[^\n]*|/\*.*?\*/""", re.S)
_MARK = re.compile(r"`[^`]*`|[][(){},]|(?<![.\w])(?:RETURN|WITH|DISTINCT|UNWIND|YIELD)\b", re.I)
_CLAUSE = re.compile(r"\b(WITH|RETURN)\b", re.I)
_FUNCTION = re.compile(r"[\w.]+(?=\s*\()")
_VARIABLE = re.compile(rf"(?<![.\w$`])(?!\d)({NAME})\s*[.[]")
_IDENTIFIED = re.compile(rf"(?<![.\w])(?:id|elementId)\s*\(\s*({NAME})\s*\)", re.I)
_CUT_SHORT = re.compile(r"\b(LIMIT|SKIP|OFFSET)\b", re.I)  # a second run may give other rows


class _End(NamedTuple):
    """Where the query computes a source or a target."""

    start: int
    stop: int
    variable: str | None  # the only one that it is computed from


def check(connection: Connection, selection: Selection, values: pa.Array, sessions: int) -> None:
    query = selection.query or ""
    code = _NO_CODE.sub(lambda text: text[0] if text[0][0] == "`" else " " * len(text[0]), query)
    sources, targets = (list(_ends(code, name, len(code))) for name in ("source", "target"))
    ends = sorted({*sources, *targets})
    # Where one node describes a link, as a flight has an origin, its values are not its names.
    is_described = len(ends) == 2 and ends[0].variable == ends[1].variable
    is_described = is_described and not _CLAUSE.search(code, ends[0].stop, ends[1].start)
    with stage("Checking the query's values"):
        if sources and targets and all(end.variable for end in ends):
            checked, merged = _by_pairing(connection, Selection(query=_paired(query, ends)))
            if merged and not is_described:
                raise _refusal(*merged)
            if checked and is_described:
                return
            if checked >= len(values) and not _CUT_SHORT.search(code):
                return
        read = " ".join(query[end.start : end.stop] for end in ends)
        properties = properties_in(connection, read) or properties_in(connection, query)
        _by_properties(connection, properties, titles.as_text(values), sessions)


def _ends(code: str, alias: str, before: int) -> Iterator[_End]:
    """Each `… AS alias`. One that only renames another is followed back to that."""
    for found in re.finditer(rf"\s(?i:AS)\s+`?{re.escape(alias)}(?!\w)", code[:before]):
        start, opening = _item_start(code, found.start())
        text = code[start : found.start()].strip()
        if re.fullmatch(NAME, text) and (earlier := list(_ends(code, text.strip("`"), start))):
            yield from earlier
            continue
        variables = {*_VARIABLE.findall(_FUNCTION.sub(" ", text)), *_IDENTIFIED.findall(text)}
        is_plain = len(variables) == 1 and opening.upper() != "UNWIND"
        yield _End(start, found.start(), variables.pop() if is_plain else None)


def _item_start(code: str, stop: int) -> tuple[int, str]:
    """Where the expression that ends at `stop` begins, and the comma or keyword before it."""
    depth = 0
    for mark in reversed(list(_MARK.finditer(code, 0, stop))):
        depth += (mark[0] in ")]}") - (mark[0] in "([{")
        if depth <= 0 and (mark[0] == "," or mark[0].isalpha()):
            return mark.end(), mark[0]
    return 0, ""


def _paired(query: str, ends: list[_End]) -> str:
    for start, stop, variable in reversed(ends):
        query = f"{query[:start]} [{query[start:stop]}\n, {variable}]{query[stop:]}"
    return query


def _by_pairing(connection: Connection, paired: Selection) -> tuple[int, tuple[str, int] | None]:
    """How many values came from a node or relationship, and one that came from several nodes."""
    try:
        [(count, merged)] = connection.read(
            wrapped(paired) + "UNWIND [source, target] AS pair "
            "WITH toStringOrNull(pair[0]) AS value, pair[1] AS owner "
            "WHERE value IS NOT NULL AND owner IS :: NODE NOT NULL | RELATIONSHIP NOT NULL "
            "WITH value, count(DISTINCT CASE WHEN owner IS :: NODE THEN owner END) AS nodes "
            "RETURN count(*), min(CASE WHEN nodes > 1 THEN [value, nodes] END)"
        )
    except (RefusedQueryError, OutOfMemoryError):  # the query goes on to compute with its values
        return 0, None
    return count, merged


def _by_properties(
    connection: Connection, properties: list[str], values: pa.Array, sessions: int
) -> None:
    columns = scan(connection, (), properties, sessions=sessions).columns if properties else []
    fits = [np.empty((2, 0), int)]
    for column in columns:
        value = pc.index_in(titles.as_text(column), values).fill_null(-1).to_numpy()
        fits.append(np.array([value[value >= 0], np.flatnonzero(value >= 0)]))
    nodes = np.bincount(np.unique(np.hstack(fits), axis=1)[0], minlength=len(values))
    if nodes.max(initial=0) > 1:
        raise _refusal(values[nodes.argmax()].as_py(), nodes.max())
    if not nodes.all():
        log.warning(
            f"Equal values of the {option('query')} become one node, and it cannot be checked that "
            f"each stands for only one, such as {values[nodes.argmin()].as_py()!r}. {RETURN_NODES}"
        )


def _refusal(value: str, nodes: int) -> InputError:
    return InputError(
        f"The {option('query')} returns {value!r}, which fits {nodes:,} different nodes and would "
        f"merge them into one. {RETURN_NODES}"
    )
