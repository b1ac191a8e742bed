"""Reading the properties of an answer's nodes and relationships from Neo4j."""

from collections import defaultdict
from collections.abc import Container, Sequence
from typing import Any

from graphresp.database.connection.transactions import Bookmarks, Bulk, Connection, Transaction
from graphresp.database.cypher.cypher_text import name
from graphresp.database.cypher.filter_text import keeping
from graphresp.database.cypher.node_names import caption_of, property_of
from graphresp.database.export import survey, users_cypher
from graphresp.database.export.scope import Scope, labels_in, properties_in, types_in
from graphresp.errors import DatabaseError, InputError, option
from graphresp.errors.near import near_ones
from graphresp.graph.kinds import Kind
from graphresp.graph.source import (
    MOST_CHARACTERS,
    MOST_ITEMS,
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

    def _read(
        self, tx: Transaction, shown: list[list[str]], nodes: set[Node], steps: set[Step],
        is_unchanged: bool,
    ) -> Evidence:  # fmt: skip
        selection = self._scope.selection
        names = property_of("n", selection.key), caption_of("n", selection.caption)
        rows = tx.run(
            "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id RETURN id, "
            f"{', '.join(f'toStringOrNull({each})' for each in names)}, labels(n), "
            + _VALUES.format("n", "labels(n)"),
            ids=Bulk({node.element_id for node in nodes} - {None}),
            shown=shown,
        )
        now = {id_: rest for id_, *rest in rows}
        found = {
            node: _values(row[3])
            for node in nodes
            if (row := now.get(node.element_id))
            and _is_same(node, row[0], row[1], row[2], is_unchanged)
        }
        return Evidence(found, self._relationships(tx, shown, steps, found.keys()))

    def _relationships(
        self, tx: Transaction, shown: list[list[str]], steps: set[Step], sure: Container[Node]
    ) -> dict[Step, list[tuple[Kind, Values]]]:
        """Read the relationships behind the steps between nodes that are `sure`."""
        asked: list[tuple[Step, Kind]] = [
            (step, {"type": kind, "forward": way})
            for step in steps
            if step.source in sure and step.target in sure
            for kind, forward in step.kinds or ()
            for way in ((True, False) if forward is None else (forward,))
        ]
        links = Bulk(
            [kind["type"], *(end.element_id for end in step[:2][:: 1 if kind["forward"] else -1])]
            for step, kind in asked
        )
        rows = tx.run(
            "UNWIND range(0, size($links) - 1) AS i MATCH (a), (b) "
            "WHERE elementId(a) = $links[i][1] AND elementId(b) = $links[i][2] "
            "CALL (a, b, i) { MATCH (a)-[r]->(b) WHERE type(r) = $links[i][0] RETURN r } "
            f"{keeping(predicates(self._scope.selection.rel_filter))}"
            f"RETURN i, {_VALUES.format('r', '[type(r)]')}",
            links=links,
            shown=shown,
        )
        found = defaultdict[Step, list[tuple[Kind, Values]]](list)
        for i, values in rows:
            found[asked[i][0]].append((asked[i][1], _values(values)))
        return found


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
