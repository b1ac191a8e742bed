"""Format 3: how an `Analysis` is laid out in Neo4j.

`docs/data-model.md` is the reference. A change here needs a new format and a migration.
"""

import json
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import pandas as pd

from graphresp.database.connection.transactions import Transaction
from graphresp.errors import DatabaseError
from graphresp.options import DEFAULT_NAME, Question, Selection, Settings, check_name
from graphresp.result import (
    LINK_PROPERTIES,
    MATRICES,
    PATTERNS,
    Analysis,
    is_split,
    records,
    trace_as_json,
)

FORMAT = 3
# Format 2 is the same without `passes` and a link's `routed`, and format 1 also has no trace,
# groups and seeds.
READABLE = (1, 2, 3)
RANKS = ("pagerank", "k", "cheirank", "kstar")
NETWORKS = {"friends": "GR_FRIEND", "followers": "GR_FOLLOWS"}
BETWEEN_NODES = (*NETWORKS.values(), "GR_FLOW")  # each carries the name of its analysis
IS_OURS = "(a.format IS NOT NULL AND a.prefix IS NOT NULL AND a.status IS NOT NULL)"
WEIGHTS = ("w_r", "w_rr", "w_pr", "w_qr", "w_rr_qrnd")
_MEMBER = ("title", "p1", "kl", "k", "pagerank", "side", "root")
PLAIN = (
    "asked",
    "alpha",
    "tolerance",
    "nodes",
    "links",
    "error_bound",
    "lambda_c",
    "notes",
    "jumps",
)
LISTS = MATRICES + PATTERNS
# Every name that a sync gives a property of its own node or relationships.
FIELDS = (
    *("name", "prefix", "format", "version", "time", "status", "token", "properties", "labels"),
    *("write_top", "question", "selection", "key", "caption", "census", "fingerprint", "members"),
    *("curve_kl", "curve_p1", "details", "highlighted", "analysis", "position"),
    *("chance", "steps", "inside", "seeds", "group", "rank", "role", "share", "percent"),
    "passes",
    *(*PLAIN, *WEIGHTS, "i", *_MEMBER, *LISTS, *LINK_PROPERTIES),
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
    question = asdict(analysis.question) | {
        name: list(getattr(analysis.question, name).items()) for name in ("pump", "groups")
    }
    details = {
        "members": _table(analysis.subset),
        "leaders": _table(analysis.leaders),
        "timings": analysis.timings,
        "written": written,
        "trace": analysis.trace and trace_as_json(analysis.trace),
    }
    return {
        **{name: getattr(analysis, name) for name in PLAIN},
        **analysis.weights,
        **{name: getattr(analysis.trace, name, None) for name in ("chance", "steps", "inside")},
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
    shown = analysis.subset.filter([*_MEMBER, "group"]).reset_index()
    lists = [name for name in LISTS if is_split(analysis) or name not in ("g_pr", "g_qr")]
    matrices = {name: getattr(analysis, name).to_numpy() for name in lists}
    return [
        member | {name: matrix[:, j].tolist() for name, matrix in matrices.items()}
        for j, member in enumerate(records(shown))
    ]


def inputs(fingerprint: str, settings: Settings, write_top: int | None) -> dict[str, object]:
    """The properties which, beside the question, decide the values that are stored."""
    seeds = json.dumps(list(settings.seeds.items()), ensure_ascii=False) if settings.seeds else None
    solving = {"alpha": settings.alpha, "tolerance": settings.tolerance, "seeds": seeds}
    return {"fingerprint": fingerprint, "write_top": write_top, **solving}


def link_properties(name: str, position: int, link: dict[str, Any]) -> dict[str, Any]:
    properties = {key: link[key] for key in LINK_PROPERTIES}
    via = link["via"] and _storable(link["via"], link["via_titles"])
    caption = None if link["linked"] or link["routed"] else "no path"  # Browser shows it
    return properties | {"caption": caption, "analysis": name, "position": position, "via": via}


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
    if row and row[0]["format"] not in READABLE:
        raise DatabaseError(
            f"The analysis {name!r} is stored in format {row[0]['format']}, and this graphresp "
            f"knows up to {FORMAT}. Upgrade graphresp, or use another --name."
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
