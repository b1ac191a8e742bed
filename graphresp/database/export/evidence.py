"""Reading the properties of an answer's nodes and relationships from Neo4j."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import compress
from typing import Any

from graphresp.database.connection.transactions import Bookmarks, Bulk, Connection, Transaction
from graphresp.database.cypher.cypher_text import name
from graphresp.database.cypher.filter_text import keeping
from graphresp.database.cypher.node_names import caption_of, property_of
from graphresp.database.export import dates, periods, survey, users_cypher
from graphresp.database.export.scope import Scope, labels_in, properties_in, types_in
from graphresp.errors import DatabaseError, GraphrespError, InputError, option
from graphresp.errors.near import near_ones
from graphresp.graph.kinds import Kind
from graphresp.graph.source import (
    MOST_CHARACTERS,
    MOST_ITEMS,
    Dates,
    Evidence,
    Node,
    Shown,
    Source,
    Step,
    Values,
    shortened,
    split,
)
from graphresp.options import ALL, predicates
from graphresp.runtime.progress import unheard

_SCALAR = (
    "CASE WHEN {0} IS :: BOOLEAN | INTEGER | FLOAT THEN {0} "
    f"ELSE left(coalesce(toStringOrNull({{0}}), valueType({{0}})), {MOST_CHARACTERS + 1}) END"
)
# For each wanted property of {0}, whose labels or type are {1}: its name, its value as far as it
# may leave the server, and the size of a list.
_VALUES = (
    "[k IN keys({0}) WHERE any(s IN $shown WHERE (s[0] = '*' OR s[0] IN {1}) "
    "AND (s[1] = k OR (s[1] = '*' AND NOT k STARTS WITH 'gr_'))) | "
    f"CASE WHEN {{0}}[k] IS :: LIST<ANY> THEN [k, [v IN {{0}}[k][..{MOST_ITEMS}] | "
    f"{_SCALAR.format('v')}], size({{0}}[k])] ELSE [k, {_SCALAR.format('{0}[k]')}, null] END]"
)

_TIMES = "[k IN $names WHERE toStringOrNull({0}[k]) <> '' | [k, toStringOrNull({0}[k])]]"
_MOST_DATES = 5000  # that are read for a path
# Finds each relationship r of the `_links`, from a to b.
_LINKS = (
    "UNWIND range(0, size($links) - 1) AS i MATCH (a), (b) "
    "WHERE elementId(a) = $links[i][1] AND elementId(b) = $links[i][2] "
    "CALL (a, b, i) { MATCH (a)-[r]->(b) WHERE type(r) = $links[i][0] RETURN r } "
)


class DatabaseSource(Source):
    """The database that a graph was exported from. `mark` is its last commit then, if known."""

    def __init__(self, connection: Connection, scope: Scope, mark: Bookmarks | None) -> None:
        self._connection, self._scope, self._mark = connection, scope, mark
        self._returned: dict[str, list[str]] = {}

    def returned(self, cypher: str) -> list[str]:
        """Run a query for nodes, but only once, so that all who ask get the same."""
        if cypher not in self._returned:
            self._returned[cypher] = users_cypher.nodes(self._connection, cypher)
        return self._returned[cypher]

    def check(self, show: Sequence[str]) -> None:
        """Refuse a label, type or property that is not there."""
        self._checked(show)

    def _checked(self, show: Sequence[str]) -> list[Shown]:
        connection = self._connection
        if self._scope.is_of_keys:
            raise InputError(f"For {option('show')}, the {option('query')} must return nodes.")
        labels, types, known = (f(connection) for f in (labels_in, types_in, properties_in))
        found = [split(text, [*labels, *types], known) for text in show]
        for owner, wanted in found:
            if owner not in (ALL, *labels, *types):
                near = near_ones(owner, [*labels, *types])
                raise InputError(f"There is no label or type {owner!r} to show. {near}")
            patterns = [f"(x:{name(owner)})"] if owner in labels else []
            patterns += [f"()-[x:{name(owner)}]->()"] if owner in types else []
            has = (
                survey.exists(connection, f"{p} WHERE x.{name(wanted)} IS NOT NULL")
                for p in patterns
            )
            if wanted != ALL and not (wanted in known and (owner == ALL or any(has))):
                own = [key for each in patterns for key in survey.keys(connection, each, "x")]
                names = own if patterns else [key for key in known if not key.startswith("gr_")]
                who = "Nothing" if owner == ALL else f"No {owner}"
                raise InputError(f"{who} has the property {wanted!r}. {near_ones(wanted, names)}")
        return found

    def evidence(self, show: Sequence[str], nodes: set[Node], steps: set[Step]) -> Evidence:
        """Read these properties, of the nodes whose element ids still find them."""
        has_none = nodes and not any(node.element_id for node in nodes)
        if has_none and not self._scope.is_of_keys:  # all were withheld
            return Evidence({}, {})
        try:
            shown = list(map(list, self._checked(show)))
            is_unchanged = self._connection.last_commit() == self._mark
            return self._connection.look(self._read, shown, nodes, steps, is_unchanged)
        except DatabaseError as error:
            cause = f"{option('show')} reads the database at the time of the answer, and cannot."
            raise DatabaseError(f"{cause} {error}") from None

    def dates(self, steps: Sequence[Step], rows: Sequence[int]) -> Dates | None:
        """Return the times along a path, as they are now. No outage is waited out."""
        with suppress(GraphrespError), unheard():
            if not (self._scope.selection.query or self._connection.is_closed) and self._time_names:
                return self._dates(steps)
        return None

    @cached_property
    def _time_names(self) -> list[str]:
        return dates.time_names(self._connection, self._scope)

    def _dates(self, steps: Sequence[Step]) -> Dates | None:
        """Read a path's times in one query, unless it has too many or its ids find other nodes."""
        nodes, asked = [steps[0].source, *(step.target for step in steps)], _kinds(steps)
        [(now, links)], commit = self._connection.peek(
            f"RETURN COLLECT {{ {self._node_row(_TIMES.format('n'))} }}, "
            f"COLLECT {{ {_LINKS}{self._keeping}RETURN DISTINCT [i, {_TIMES.format('r')}] "
            f"LIMIT {_MOST_DATES} }}",
            ids=[node.element_id for node in nodes],
            links=_links(asked),
            names=self._time_names,
        )
        found = _same(nodes, now, commit == self._mark)
        behind: dict[Step, list[dates.Holder]] = {step: [] for step in steps}
        for i, texts in links:
            behind[asked[i][0]].append(dates.Holder(asked[i][1]["type"], dict(texts)))
        if len(links) == _MOST_DATES or set(found) != set(nodes) or not all(behind.values()):
            return None
        labels = (node.label and node.label.split(":")[0] for node in nodes)
        holders = list(map(dates.Holder, labels, (dict(found[node]) for node in nodes)))
        return dates.along(holders, [behind[step] for step in steps])

    @property
    def _keeping(self) -> str:
        return keeping(predicates(self._scope.selection.rel_filter))

    def _node_row(self, values: str) -> str:
        """Write the query that gives a list for each of the $ids: it, its names and `values`."""
        selection = self._scope.selection
        names = property_of("n", selection.key), caption_of("n", selection.caption)
        return (
            "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id RETURN [id, "
            f"{', '.join(f'toStringOrNull({each})' for each in names)}, labels(n), {values}]"
        )

    def _read(
        self, tx: Transaction, shown: list[list[str]], nodes: set[Node], steps: set[Step],
        is_unchanged: bool,
    ) -> Evidence:  # fmt: skip
        rows = tx.run(
            self._node_row(_VALUES.format("n", "labels(n)")),
            ids=Bulk({node.element_id for node in nodes} - {None}),
            shown=shown,
        )
        found = {n: _values(own) for n, own in _same(nodes, rows.value(), is_unchanged).items()}
        return Evidence(found, self._relationships(tx, shown, steps, found.keys()))

    def _relationships(
        self, tx: Transaction, shown: list[list[str]], steps: set[Step], sure: Container[Node]
    ) -> dict[Step, list[tuple[Kind, Values]]]:
        """Read the relationships behind the steps between nodes that are `sure`."""
        asked = _kinds(step for step in steps if step.source in sure and step.target in sure)
        rows = tx.run(
            f"{_LINKS}{self._keeping}RETURN i, {_VALUES.format('r', '[type(r)]')}, "
            + periods.times_of(self._scope),
            links=_links(asked),
            shown=shown,
        ).values()
        spans, texts = [asked[row[0]][0].period for row in rows], [row[2] for row in rows]
        found = defaultdict[Step, list[tuple[Kind, Values]]](list)
        for i, values, _ in compress(rows, periods.within(self._scope, spans, texts)):
            found[asked[i][0]].append((asked[i][1], _values(values)))
        return found


def _kinds(steps: Iterable[Step]) -> list[tuple[Step, Kind]]:
    """List each type and direction that a step's relationships may have, after that step."""
    return [
        (step, {"type": kind, "forward": way})
        for step in steps
        for kind, forward in step.kinds or ()
        for way in ((True, False) if forward is None else (forward,))
    ]


def _links(asked: list[tuple[Step, Kind]]) -> Bulk:
    """Give the type and the element ids of the stored start and end, for each of the `_kinds`."""
    return Bulk(
        [kind["type"], *(end.element_id for end in step[:2][:: 1 if kind["forward"] else -1])]
        for step, kind in asked
    )


def _same(
    nodes: Iterable[Node], rows: list[list[Any]], is_unchanged: bool
) -> dict[Node, list[list[Any]]]:
    """Return the values in each node's row, if its id still finds that node."""
    now = {id_: rest for id_, *rest in rows}
    return {
        node: row[3]
        for node in nodes
        if (row := now.get(node.element_id))
        and _is_same(node, row[0], row[1], row[2], is_unchanged)
    }


def _is_same(
    node: Node, key: str | None, caption: str | None, labels: list[str], is_unchanged: bool
) -> bool:
    """Say whether an id's node still has this one's names. Neo4j reuses the ids of deleted ones."""
    if key is None and caption is None and not is_unchanged:
        return False
    has_label = node.label in (None, *labels) or set((node.label or "").split(":")) <= set(labels)
    has_key = key == (None if node.key is None else str(node.key))
    return has_label and has_key and caption in (None, key, node.title)


def _values(found: list[list[Any]]) -> Values:
    return {name: shortened(value, size) for name, value, size in sorted(found, key=lambda f: f[0])}
