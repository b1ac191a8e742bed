"""Reading a stored analysis back, and telling whether it still holds."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.cypher.cypher_text import name as quoted
from graphresp.database.export import survey
from graphresp.database.export.nodes import REDIRECT_LIST
from graphresp.database.store.layout import (
    FORMAT,
    IS_OURS,
    LISTS,
    NETWORKS,
    PLAIN,
    WEIGHTS,
    find,
    question_of,
    require,
    selection_of,
    written_of,
)
from graphresp.graph.redirects import Redirects
from graphresp.options import Question, Selection
from graphresp.progress import counted, log
from graphresp.result import (
    LINK_COLUMNS,
    PATTERNS,
    Analysis,
    StoredAnalysis,
    frame,
    labelled,
    trace_from_json,
)


def is_current(
    connection: Connection,
    name: str,
    question: Question,
    selection: Selection,
    properties: dict[str, Any],
) -> bool:
    """Whether this very analysis is stored, complete, and neither stale nor outdated."""
    members = "MATCH (:GrAnalysis {name: $name})-[m:GR_MEMBER]->() RETURN count(m)"
    node = connection.transact(lambda tx: find(tx, name), write=False)
    return bool(
        node
        and (node["status"], node["format"]) == ("complete", FORMAT)
        and (question_of(node), selection_of(node)) == (question, selection)
        and all(node.get(key) == value for key, value in properties.items())
        and not (_outdated(node) or staleness(connection, node))
        and connection.read(members, name=name)[0][0] == written_of(node)["members"]
    )


def overview(connection: Connection) -> pd.DataFrame:
    columns = ("name", "status", "asked", "members", "nodes", "links", "time", "format", "version")
    rows = connection.read(
        f"MATCH (a:GrAnalysis) WHERE {IS_OURS} RETURN a.name, a.status, a.asked, size(a.members), "
        "a.nodes, a.links, toString(a.time), a.format, a.version ORDER BY a.name"
    )
    return pd.DataFrame([tuple(row) for row in rows], columns=columns, dtype=object)


def read(connection: Connection, name: str) -> Analysis:
    """A stored analysis, all from one run even if another sync is replacing it."""
    while True:
        node, members, networks = connection.transact(
            lambda tx: _fetch(tx, name, connection.id), write=False
        )
        if connection.transact(lambda tx: require(tx, name), write=False)["token"] == node["token"]:
            break
    details = json.loads(node["details"])
    subset, leaders = (
        frame(details[part]["rows"], tuple(details[part]["columns"]))
        for part in ("members", "leaders")
    )
    subset = subset.astype({"root": bool, "side": int})
    subset.index = pd.RangeIndex(1, len(subset) + 1, name="i")
    keys = subset.key.tolist()
    lists = [part for part in LISTS if part != "routed" or node["format"] > 1]
    matrices = {part: np.full((len(keys), len(keys)), np.nan) for part in lists}
    for member, *_ in members:
        for part, matrix in matrices.items():
            matrix[:, member["i"] - 1] = member.get(part, np.nan)
    matrices |= {part: matrices[part] == 1 for part in PATTERNS if part in lists}
    for link in (link for links in networks.values() for link in links):
        link.update(source=keys[link["source_i"] - 1], target=keys[link["target_i"] - 1])
    present = sum(key == _text(keys[member["i"] - 1]) for member, _, key, _ in members)
    by_i = {member["i"]: titles for member, *_, titles in members}
    other_titles = [by_i.get(i) for i in subset.index]
    plain: dict[str, Any] = {part: node.get(part) for part in PLAIN}
    return StoredAnalysis(
        **plain,
        **{part: labelled(matrix, keys) for part, matrix in matrices.items()},
        **{part: frame(links, LINK_COLUMNS) for part, links in networks.items()},
        question=question_of(node),
        timings=details["timings"],
        written=details["written"],
        leaders=leaders,
        subset=subset,
        curve=pd.DataFrame({"kl": node["curve_kl"], "p1": node["curve_p1"]}),
        weights={part: node[part] for part in WEIGHTS if part in node},
        name=name,
        trace=trace_from_json(details["trace"]) if details.get("trace") else None,
        ids={member["i"]: id_ for member, id_, *_ in members},
        _redirects=Redirects.from_lists(pa.array(other_titles, pa.list_(pa.large_string()))),
        stale=staleness(connection, node, len(keys) - present),
        outdated=warn_if_outdated(node),
    )


def _outdated(node: dict[str, Any]) -> bool:
    return bool(node.get("version") == "0.1.0" and node.get("members"))


def warn_if_outdated(node: dict[str, Any]) -> str | None:
    if not _outdated(node):
        return None
    log.warning(
        warning := f"The analysis {node['name']!r} was stored by graphresp 0.1.0, and may have "
        "wrong indirect links: λ_c, G_pr, G_qr, friends, followers and hidden links. "
        "It should be synced again.",
        extra={"once": True},
    )
    return warning


def _text(key: Any) -> str | None:
    return None if key is None else str(key)


def _fetch(
    tx: Transaction, name: str, id_: str
) -> tuple[dict[str, Any], list[Any], dict[str, list[Any]]]:
    node = require(tx, name)
    start = "MATCH (a:GrAnalysis {name: $name})-[m:GR_MEMBER]->(n)"
    members = list(
        tx.run(
            f"{start} RETURN properties(m), {id_}(n), toStringOrNull(n.{quoted(node['key'])}), "
            + REDIRECT_LIST,
            name=name,
        )
    )
    networks = {}
    for part, kind in NETWORKS.items():
        rows = tx.run(
            f"{start}-[r:{kind} {{analysis: $name}}]->()<-[t:GR_MEMBER]-(a) "
            "RETURN properties(r), m.i, t.i ORDER BY r.position",
            name=name,
        )
        absent = {"via": None, "via_titles": None}
        networks[part] = [absent | link | {"source_i": j, "target_i": i} for link, j, i in rows]
    return node, members, networks


def staleness(connection: Connection, node: dict[str, Any], gone: int = 0) -> str | None:
    then, now = tuple(node["census"]), survey.census(connection, selection_of(node))
    reasons = [f"{counted(gone, 'member')} can no longer be found"] * bool(gone)
    if then != now:
        reasons.append(
            "Neo4j had {:,} nodes and {:,} relationships, and now has {:,} and {:,}".format(
                *then, *now
            )
        )
    return f"This analysis is stale: {'; '.join(reasons)}. Sync it again." if reasons else None
