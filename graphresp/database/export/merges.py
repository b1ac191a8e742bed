"""Refusing a user's query that returns one value for several nodes, and so would merge them.

A person and a film can have one name, and each label can have ids of its own. So the query runs
once more, with each value paired with the node that it came from. Where the plan does not show
which node that is, the values are looked up in the properties that the query reads.
"""

import re
from itertools import cycle
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.database.connection.failures import OutOfMemoryError, RefusedQueryError
from graphresp.database.connection.transactions import Connection
from graphresp.database.export.key_check import RETURN_NODES
from graphresp.database.export.nodes import scan
from graphresp.database.export.query_plan import NAME, Definition, Plan, properties_read
from graphresp.database.export.scope import properties_in
from graphresp.database.export.user_query import explain, wrapped
from graphresp.errors import InputError, option
from graphresp.graph import titles
from graphresp.options import Selection
from graphresp.runtime.progress import log, stage

# In a plan's expression: the a of a.name, a[key] or id(a), and not the apoc of apoc.text.clean(…).
_VARIABLE = re.compile(
    rf"(?<![.\w$`])(?!\d)({NAME})(?![\w.]+\()[.[]|\b(?i:id|elementId)\(({NAME})\)"
)


class _Pairing(NamedTuple):
    """What the second run of the query found."""

    values: int = 0  # how many different ones came from a node or a relationship
    merged: tuple[str, int] | None = None  # a value that came from several nodes, and how many
    joins_two: bool = False  # whether any row has its two ends from different owners


def check(connection: Connection, selection: Selection, values: pa.Array, sessions: int) -> None:
    """Refuse the query if one of its `values` stands for several nodes, and warn if one may."""
    query, plan = selection.query or "", explain(connection, selection)
    sources, targets = plan.origins("source"), plan.origins("target")
    ends, may_refuse = [*dict.fromkeys(sources + targets)], True
    with stage("Checking the query's values"):
        if sources and targets and all(map(_owner, ends)):
            paired, may_refuse = _paired(query, plan, ends)
            found = _run_paired(connection, paired)
            # As in RETURN f.origin, f.destination: both ends are values of one node, so many nodes
            # are meant to share them.
            if found.values and not found.joins_two and _have_one_owner(ends):
                return
            if found.merged:
                raise _refusal(*found.merged)
            # After a LIMIT, a second run may give other rows. A plan can have a Limit that the
            # user did not write, so the text is checked too.
            is_cut = plan.cuts_rows and any(w in query.upper() for w in ("LIMIT", "SKIP", "OFFSET"))
            if found.values >= len(values) and not is_cut:
                return
        known = properties_in(connection)
        properties = properties_read(ends, known) or properties_read(plan.definitions, known)
        values = titles.as_text(values)
        nodes = _count_nodes_with(connection, properties, values, sessions)
    if may_refuse and nodes.max(initial=0) > 1:
        raise _refusal(values[nodes.argmax()].as_py(), nodes.max())
    if unsure := values.filter(nodes != 1):
        log.warning(
            f"Equal values of the {option('query')} become one node, and it cannot be checked that "
            f"each stands for only one, such as {unsure[0].as_py()!r}. {RETURN_NODES}"
        )


def _owner(end: Definition) -> str | None:
    """Return the variable whose properties or id an end is computed from, if there is just one."""
    variables = {"".join(groups) for groups in _VARIABLE.findall(end.expression)}
    return variables.pop() if len(variables) == 1 else None


def _have_one_owner(ends: list[Definition]) -> bool:
    return len(ends) == 2 and _owner(ends[0]) == _owner(ends[1])


def _paired(query: str, plan: Plan, ends: list[Definition]) -> tuple[str, bool]:
    """Rewrite each end `a.name AS x` as `a.name + [a] AS x`, which is the list [a.name, a].

    Also say whether the text has each `AS x` as often as the plan. If not, as when a comment has
    one too, the rewritten query may fail for no fault of the user's.
    """
    is_exact = True
    for alias in {end.alias for end in ends}:
        added = [
            f"+ [{_owner(each)}] " if each in ends else ""
            for each in plan.definitions
            if each.alias == alias
        ]
        word = re.escape(alias)  # `x AS x` defines nothing
        *parts, last = re.split(rf"(?<![\s,]{word}\s)\b(?=(?i:AS)\s+`?{word}(?!\w))", query)
        is_exact = is_exact and len(parts) == len(added)
        if len(parts) == len(added) or len(set(added)) == 1:
            query = "".join(map(str.__add__, parts, cycle(added))) + last
    return query, is_exact


def _run_paired(connection: Connection, paired: str) -> _Pairing:
    try:
        [row] = connection.read(
            wrapped(Selection(query=paired)) + "UNWIND [source, target] AS pair "
            "WITH toStringOrNull(pair[0]) AS value, pair[1] AS owner, "
            "source[1] <> target[1] AS differ "
            "WHERE value IS NOT NULL AND owner IS :: NODE NOT NULL | RELATIONSHIP NOT NULL "
            "WITH value, count(DISTINCT CASE WHEN owner IS :: NODE THEN owner END) AS nodes, "
            "max(differ) AS differ "
            "RETURN count(*), min(CASE WHEN nodes > 1 THEN [value, nodes] END), "
            "coalesce(max(differ), false)"
        )
    except (RefusedQueryError, OutOfMemoryError):  # later clauses may fail on the pairs
        return _Pairing()
    return _Pairing(*row)


def _count_nodes_with(
    connection: Connection, properties: list[str], values: pa.Array, sessions: int
) -> np.ndarray:
    """Count for each value the nodes that have it in any of these properties."""
    columns = scan(connection, (), properties, sessions=sessions).columns if properties else []
    fits = [np.empty((2, 0), int)]
    for column in columns:
        value = pc.index_in(titles.as_text(column), values).fill_null(-1).to_numpy()
        fits.append(np.array([value[value >= 0], np.flatnonzero(value >= 0)]))
    return np.bincount(np.unique(np.hstack(fits), axis=1)[0], minlength=len(values))


def _refusal(value: str, nodes: int) -> InputError:
    return InputError(
        f"The {option('query')} returns {value!r}, which fits {nodes:,} different nodes and would "
        f"merge them into one. {RETURN_NODES}"
    )
