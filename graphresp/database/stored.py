"""Format 1: how an `Analysis` is laid out in Neo4j, and reading it back.

`docs/data-model.md` is the reference. A change here needs a new format and a migration.
"""

import json
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from graphresp.cypher_text import name as quoted
from graphresp.database import survey
from graphresp.database.connection import Connection, Transaction
from graphresp.errors import DatabaseError
from graphresp.options import DEFAULT_NAME, Question, Selection, check_name
from graphresp.progress import counted, log
from graphresp.result import (
    LINK_COLUMNS,
    LINK_PROPERTIES,
    MATRICES,
    PATTERNS,
    Analysis,
    frame,
    labelled,
    records,
)

FORMAT = 1
RANKS = ("pagerank", "k", "cheirank", "kstar")
NETWORKS = {"friends": "GR_FRIEND", "followers": "GR_FOLLOWS"}
IS_OURS = "(a.format IS NOT NULL AND a.prefix IS NOT NULL AND a.status IS NOT NULL)"
_WEIGHTS = ("w_r", "w_rr", "w_pr", "w_qr", "w_rr_qrnd")
_MEMBER = ("title", "p1", "kl", "k", "pagerank", "side", "root")
_PLAIN = ("asked", "alpha", "tolerance", "nodes", "links", "error_bound", "lambda_c", "notes")
_LISTS = MATRICES + PATTERNS
# Every name that a sync gives a property of its own node or relationships.
FIELDS = (
    *("name", "prefix", "format", "version", "time", "status", "token", "properties", "labels"),
    *("write_top", "question", "selection", "key", "caption", "census", "fingerprint", "members"),
    *("curve_kl", "curve_p1", "details", "highlighted", "analysis", "position"),
    *(*_PLAIN, *_WEIGHTS, "i", *_MEMBER, *_LISTS, *LINK_PROPERTIES),
)


def prefix(name: str) -> str:
    return "gr_" if check_name(name) == DEFAULT_NAME else f"gr_{name}_"


def node_properties(name: str, question: Question) -> list[str]:
    """What a sync of this question writes on the user's nodes."""
    columns = [*RANKS, *("p1", "kl") * question.perturbs, *["sensitivity"] * bool(question.link)]
    columns += ["subset"] * bool(question.perturbs or question.members)
    return [prefix(name) + column for column in columns]


def analysis_properties(
    analysis: Analysis, selection: Selection, census: tuple[int, int], written: dict[str, int]
) -> dict[str, Any]:
    question = asdict(analysis.question) | {"pump": list(analysis.question.pump.items())}
    details = {
        "members": _table(analysis.subset),
        "leaders": _table(analysis.leaders),
        "timings": analysis.timings,
        "written": written,
    }
    return {
        **{name: getattr(analysis, name) for name in _PLAIN},
        **analysis.weights,
        "version": version("graphresp"),
        "key": selection.key,
        "caption": selection.caption,
        "selection": json.dumps(asdict(selection), ensure_ascii=False),
        "question": json.dumps(question, ensure_ascii=False),
        "census": list(census),
        "members": _storable(analysis.subset.key.tolist(), analysis.subset.title.tolist()),
        "curve_kl": analysis.curve.kl.tolist(),
        "curve_p1": analysis.curve.p1.tolist(),
        "details": json.dumps(details, ensure_ascii=False),
    }


def member_properties(analysis: Analysis) -> list[dict[str, Any]]:
    shown = analysis.subset[list(_MEMBER)].reset_index()
    matrices = {name: getattr(analysis, name).to_numpy() for name in _LISTS}
    return [
        member | {name: matrix[:, j].tolist() for name, matrix in matrices.items()}
        for j, member in enumerate(records(shown))
    ]


def link_properties(name: str, position: int, link: dict[str, Any]) -> dict[str, Any]:
    properties = {key: link[key] for key in LINK_PROPERTIES}
    via = link["via"] and _storable(link["via"], link["via_titles"])
    return properties | {"analysis": name, "position": position, "via": via}


def _storable(keys: list[Any], titles: list[str]) -> list[Any]:
    """Neo4j stores no null in a list, so titles stand in where a key is missing."""
    return titles if None in keys else keys


def _table(table: pd.DataFrame) -> dict[str, Any]:
    return {"columns": list(table.columns), "rows": records(table)}


def find(tx: Transaction, name: str) -> dict[str, Any] | None:
    """The properties of our analysis node of this name, if there is one in a known format."""
    row = tx.run(
        f"MATCH (a:GrAnalysis {{name: $name}}) WHERE {IS_OURS} RETURN properties(a) LIMIT 1",
        name=check_name(name),
    ).single()
    if row and row[0]["format"] != FORMAT:
        raise DatabaseError(
            f"The analysis {name!r} is stored in format {row[0]['format']}, and this graphresp "
            f"knows format {FORMAT}. Upgrade graphresp, or use another --name."
        )
    return dict(row[0]) if row else None


def require(tx: Transaction, name: str, complete: bool = True) -> dict[str, Any]:
    found = find(tx, name)
    if found is None:
        names = tx.run(
            f"MATCH (a:GrAnalysis) WHERE {IS_OURS} RETURN a.name ORDER BY a.name"
        ).value()
        advice = f"Stored: {', '.join(names)}." if names else "Make one with `graphresp sync`."
        raise DatabaseError(f"There is no analysis named {name!r}. {advice}")
    if complete and found["status"] != "complete":
        raise DatabaseError(
            f"The analysis {name!r} is being written, or that was interrupted. "
            "Wait, or run its sync again, or drop it."
        )
    return found


def selection_of(properties: dict[str, Any]) -> Selection:
    return Selection(**json.loads(properties["selection"]))


def question_of(properties: dict[str, Any]) -> Question:
    return Question(**json.loads(properties["question"]))


def written_of(properties: dict[str, Any]) -> dict[str, int]:
    return dict(json.loads(properties["details"])["written"])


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
        and node["status"] == "complete"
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
    lists = [part for part in _LISTS if all(part in member for member, *_ in members)]
    matrices = {part: np.full((len(keys), len(keys)), np.nan) for part in lists}
    for member, *_ in members:
        for part, matrix in matrices.items():
            matrix[:, member["i"] - 1] = member[part]
    matrices |= {part: matrices[part] == 1 for part in PATTERNS if part in lists}
    for link in (link for links in networks.values() for link in links):
        link.update(source=keys[link["source_i"] - 1], target=keys[link["target_i"] - 1])
    present = sum(key == _text(keys[member["i"] - 1]) for member, _, key in members)
    plain: dict[str, Any] = {part: node.get(part) for part in _PLAIN}
    return Analysis(
        **plain,
        **{part: labelled(matrix, keys) for part, matrix in matrices.items()},
        **{part: frame(links, LINK_COLUMNS) for part, links in networks.items()},
        question=question_of(node),
        timings=details["timings"],
        written=details["written"],
        leaders=leaders,
        subset=subset,
        curve=pd.DataFrame({"kl": node["curve_kl"], "p1": node["curve_p1"]}),
        weights={part: node[part] for part in _WEIGHTS if part in node},
        name=name,
        _ids={member["i"]: id_ for member, id_, _ in members},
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
        "It should be synced again."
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
            f"{start} RETURN properties(m), {id_}(n), toStringOrNull(n.{quoted(node['key'])})",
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
