"""Reading a stored analysis back, and telling whether it still holds."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.cypher.node_names import other_names, property_of
from graphresp.database.export import survey
from graphresp.database.export.evidence import DatabaseSource
from graphresp.database.export.scope import interpreted
from graphresp.database.store import element_ids, stored_form
from graphresp.database.store.stored_form import NETWORKS, OURS, Properties, require, selection_of
from graphresp.errors import InputError
from graphresp.graph.redirects import Redirects
from graphresp.options import Key, Question, Selection
from graphresp.result import Analysis, StoredAnalysis
from graphresp.result.evidence import with_properties
from graphresp.runtime.progress import counted, log


class _Member(NamedTuple):
    """The properties of a GR_MEMBER, and its node's present id and names."""

    properties: Properties
    id: int | str
    key: str | None
    redirects: list[str] | None
    labels: list[str]


def is_current(
    connection: Connection, name: str, question: Question, selection: Selection, same: Properties
) -> bool:
    """Say whether this very analysis is stored, complete, and neither stale nor outdated.

    `same` holds further properties that its node must have.
    """
    members = "MATCH (:GrAnalysis {name: $name})-[m:GR_MEMBER]->() RETURN count(m)"
    node = connection.look(stored_form.find, name)
    wanted = same | {"status": "complete", "format": stored_form.FORMAT}
    return bool(
        node
        and all(node.get(key) == value for key, value in wanted.items())
        and (stored_form.question_of(node), selection_of(node)) == (question, selection)
        and not (_is_outdated(node) or staleness(connection, node))
        and connection.read(members, name=name)[0][0] == stored_form.written_of(node)["members"]
    )


def overview(connection: Connection) -> pd.DataFrame:
    """Return a table with one row for each stored analysis, interrupted ones too."""
    columns = ("name", "status", "asked", "members", "nodes", "links", "time", "format", "version")
    rows = connection.read(
        f"{OURS} RETURN a.name, a.status, a.asked, size(a.members), "
        "a.nodes, a.links, toString(a.time), a.format, a.version ORDER BY a.name"
    )
    return pd.DataFrame([tuple(row) for row in rows], columns=columns, dtype=object)


def read(connection: Connection, name: str) -> Analysis:
    """Read a stored analysis, all from one run even if another sync is replacing it."""
    while True:
        node, members, networks, details = connection.look(_fetch, name, connection.id)
        if connection.look(require, name)["token"] == node["token"]:
            break
    fields = stored_form.analysis_of(
        node, [member.properties for member in members], networks, details
    )
    keys, by_i = fields["subset"].key, {member.properties["i"]: member for member in members}
    present = sum(member.key == _text(keys[i]) for i, member in by_i.items())
    other_titles = [by_i[i].redirects if i in by_i else None for i in keys.index]
    analysis = StoredAnalysis(
        **fields,
        ids={i: member.id for i, member in by_i.items()},
        _redirects=Redirects.from_lists(pa.array(other_titles, pa.list_(pa.large_string()))),
        _labels=[tuple(by_i[i].labels) if i in by_i else () for i in keys.index],
        stale=staleness(connection, node, len(keys) - present),
        outdated=warn_if_outdated(node),
    )
    if not (show := analysis.question.show):
        return analysis
    source = DatabaseSource(connection, interpreted(connection, selection_of(node)), None)
    try:
        return with_properties(analysis, source, show)
    except InputError as error:  # a property that is gone must not keep the analysis from opening
        return replace(analysis, property_notes=[f"No properties are shown. {error}"])


def _is_outdated(node: Properties) -> bool:
    return bool(node.get("version") == "0.1.0" and node.get("members"))


def warn_if_outdated(node: Properties) -> str | None:
    """Log and return a warning if the analysis is from a release with wrong indirect links."""
    if not _is_outdated(node):
        return None
    log.warning(
        warning := f"The analysis {node['name']!r} was stored by graphresp 0.1.0, and may have "
        "wrong indirect links: λ_c, G_pr, G_qr, friends, followers and hidden links. "
        "It should be synced again.",
        extra={"once": True},
    )
    return warning


def _text(key: Key | None) -> str | None:
    return None if key is None else str(key)


def _fetch(
    tx: Transaction, name: str, id_: str
) -> tuple[Properties, list[_Member], dict[str, list[Properties]], Properties]:
    """Read an analysis's node, its members, its two networks and its parsed `details`."""
    node = require(tx, name)
    start = "MATCH (a:GrAnalysis {name: $name})-[m:GR_MEMBER]->(n)"
    key = f"toStringOrNull({property_of('n', selection_of(node).key)})"
    values = f"properties(m), {id_}(n), {key}, {other_names(selection_of(node))}, labels(n)"
    members = [_Member(*row) for row in tx.run(f"{start} RETURN {values}", name=name)]
    networks = {}
    for part, kind in NETWORKS.items():
        rows = tx.run(
            f"{start}-[r:{kind} {{analysis: $name}}]->()<-[t:GR_MEMBER]-(a) "
            "RETURN properties(r), m.i, t.i ORDER BY r.position",
            name=name,
        )
        networks[part] = [link | {"source_i": j, "target_i": i} for link, j, i in rows]
    element_ids.forget_wrong(tx, details := stored_form.details_of(node), key)
    return node, members, networks, details


def staleness(connection: Connection, node: Properties, gone: int = 0) -> str | None:
    """Say in a sentence why a stored analysis is stale, or return None if it is not.

    It is stale if it was so when stored, if the database's counts have changed, or if any members
    are `gone`.
    """
    now = survey.census(connection, interpreted(connection, selection_of(node)))
    reasons = ["its graph may have changed before it was stored"] if node.get("was_stale") else []
    reasons += [f"{counted(gone, 'member')} can no longer be found"] if gone else []
    reasons += filter(None, [survey.difference(tuple(node["census"]), now)])
    return f"This analysis is stale: {'; '.join(reasons)}. Sync it again." if reasons else None
