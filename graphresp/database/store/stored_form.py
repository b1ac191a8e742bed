"""What an `Analysis` is in Neo4j, in both directions. `docs/data-model.md` is the reference.

Only what is listed here is stored, so a result can gain a column without any harm to stored data.
To store that too, raise `FORMAT`, list the column, and give it that number in `_SINCE`.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from graphresp.database.connection.transactions import Transaction
from graphresp.errors import DatabaseError, option
from graphresp.options import DEFAULT_NAME, Question, Selection, Settings, check_name
from graphresp.result import Analysis, Trace, frame, is_split, labelled, records

Properties = dict[str, Any]

FORMAT = 3
READABLE = list(range(1, FORMAT + 1))
RANKS = ("pagerank", "k", "cheirank", "kstar")
NETWORKS = {"friends": "GR_FRIEND", "followers": "GR_FOLLOWS"}
BETWEEN_NODES = (*NETWORKS.values(), "GR_FLOW")  # each carries the name of its analysis
IS_OURS = "(a.format IS NOT NULL AND a.prefix IS NOT NULL AND a.status IS NOT NULL)"
OURS = f"MATCH (a:GrAnalysis) WHERE {IS_OURS}"
_WEIGHTS = ("w_r", "w_rr", "w_pr", "w_qr", "w_rr_qrnd")
_NUMBERS = ("alpha", "tolerance", "nodes", "links", "error_bound", "lambda_c")
_PLAIN = ("asked", "notes", "jumps", *_NUMBERS)
_MEMBER = ("title", "p1", "kl", "k", "pagerank", "side", "root", "group")
_MATRICES = ("g_r", "g_rr", "g_pr", "g_qr", "linked", "routed")  # a column on each GR_MEMBER
_LINK = ("level", "weight", "direct", "indirect", "linked", "hidden", "via", "via_titles", "routed")
CARRIER = ("rank", "title", "role", "share", "passes")
# These are in the JSON of the property `details`:
_NODE = ("key", "title")
_RANKED = (*_NODE, *RANKS, "p1", "kl", "sensitivity", "side", "root", "group")
_TRACE = ("start", "end", "chance", "steps", "error_bound", "inside", "way_back", "way_undirected")
_TRACE_TABLES = {
    "carriers": (*_NODE, "share", "passes"),
    "links": ("source", "target", "share", "source_title", "target_title"),
    "paths": ("path", "titles", "share"),
    "drawn_nodes": (*_NODE, "share", "rank", "role", "row", "passes"),
    "drawn_links": ("source_rank", "target_rank", "share"),
}
# The format that first had each column. What is read from an earlier one goes without it.
# Format 1 also has no `routed` matrix, and lacks what may be absent anyway: a trace, groups, seeds.
_SINCE = {"passes": 3, "routed": 3}
# Every name that a sync gives a property of its own node or relationships.
FIELDS = (
    *("name", "prefix", "format", "version", "time", "status", "token", "properties", "labels"),
    *("write_top", "question", "selection", "key", "caption", "census", "fingerprint", "members"),
    *("curve_kl", "curve_p1", "details", "highlighted", "analysis", "position"),
    *("chance", "steps", "inside", "seeds", "percent", "i"),
    *(*_PLAIN, *_WEIGHTS, *_MEMBER, *_MATRICES, *_LINK, *CARRIER),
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
) -> Properties:
    question = asdict(analysis.question) | {
        name: list(getattr(analysis.question, name).items()) for name in ("pump", "groups")
    }
    details = {
        "members": _table(analysis.subset),
        "leaders": _table(analysis.leaders),
        "timings": analysis.timings,
        "written": written,
        "trace": analysis.trace and _trace_details(analysis.trace),
    }
    return {
        **{name: getattr(analysis, name) for name in _PLAIN},
        **{name: weight for name, weight in analysis.weights.items() if name in _WEIGHTS},
        **{name: getattr(analysis.trace, name, None) for name in ("chance", "steps", "inside")},
        "format": FORMAT,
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


def member_properties(analysis: Analysis) -> list[Properties]:
    shown = analysis.subset.filter(_MEMBER).reset_index()
    lists = [name for name in _MATRICES if is_split(analysis) or name not in ("g_pr", "g_qr")]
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


def link_properties(name: str, position: int, link: Properties) -> Properties:
    properties = {key: link[key] for key in _LINK}
    via = link["via"] and _storable(link["via"], link["via_titles"])
    caption = None if link["linked"] or link["routed"] else "no path"  # Browser shows it
    return properties | {"caption": caption, "analysis": name, "position": position, "via": via}


def _storable(keys: list[Any], titles: list[str]) -> list[Any]:
    """Neo4j stores no null in a list, so titles stand in where a key is missing."""
    return titles if None in keys else keys


def _table(table: pd.DataFrame) -> Properties:
    columns = [name for name in table.columns if name in _RANKED]
    return {"columns": columns, "rows": records(table[columns])}


def _trace_details(trace: Trace) -> Properties:
    tables = {name: getattr(trace, name)[list(columns)] for name, columns in _TRACE_TABLES.items()}
    values = {name: getattr(trace, name) for name in _TRACE}
    return values | {name: records(table) for name, table in tables.items()}


def analysis_of(
    node: Properties, members: list[Properties], networks: dict[str, list[Properties]]
) -> Properties:
    """The fields of an `Analysis`, from our node and its relationships in any format.

    Each link of the `networks` also has its `source_i` and `target_i`.
    """
    details, format_ = json.loads(node["details"]), node["format"]

    def table(rows: list[Properties], columns: Iterable[str]) -> pd.DataFrame:
        return frame(rows, [name for name in columns if _SINCE.get(name, 1) <= format_])

    subset, leaders = (table(**details[part]) for part in ("members", "leaders"))
    subset = subset.astype({"root": bool, "side": int})
    subset.index = pd.RangeIndex(1, len(subset) + 1, name="i")
    keys, fields = subset.key.tolist(), {name: node.get(name) for name in _PLAIN}
    for name in _MATRICES if format_ > 1 else _MATRICES[:-1]:
        matrix = np.full((len(keys), len(keys)), np.nan)  # a deleted member leaves its column so
        for member in members:
            matrix[:, member["i"] - 1] = member.get(name, np.nan)
        fields[name] = labelled(matrix if name.startswith("g_") else matrix == 1, keys)
    for name, links in networks.items():
        for link in links:
            link.update(source=keys[link["source_i"] - 1], target=keys[link["target_i"] - 1])
        fields[name] = table(links, ("source", "target", "source_i", "target_i", *_LINK))
    if trace := details.get("trace"):
        tables = {name: table(trace[name], columns) for name, columns in _TRACE_TABLES.items()}
        fields["trace"] = Trace(**trace | tables)
    return fields | {
        "name": node["name"],
        "question": question_of(node),
        "timings": details["timings"],
        "written": details["written"],
        "leaders": leaders,
        "subset": subset,
        "curve": pd.DataFrame({"kl": node["curve_kl"], "p1": node["curve_p1"]}),
        "weights": {name: node[name] for name in _WEIGHTS if name in node},
    }


def find(tx: Transaction, name: str) -> Properties | None:
    """The properties of our analysis node of this name, if there is one in a known format."""
    row = tx.run(
        f"MATCH (a:GrAnalysis {{name: $name}}) WHERE {IS_OURS} RETURN properties(a) LIMIT 1",
        name=check_name(name),
    ).single()
    if row and row[0]["format"] not in READABLE:
        raise DatabaseError(
            f"The analysis {name!r} is stored in format {row[0]['format']}, and this graphresp "
            f"knows up to {FORMAT}. Upgrade graphresp, or use another {option('name')}."
        )
    return dict(row[0]) if row else None


def existing(tx: Transaction, name: str) -> Properties:
    if (found := find(tx, name)) is None:
        names = tx.run(f"{OURS} RETURN a.name ORDER BY a.name").value()
        advice = f"Stored: {', '.join(names)}." if names else "Make one with `graphresp sync`."
        raise DatabaseError(f"There is no analysis named {name!r}. {advice}")
    return found


def require(tx: Transaction, name: str) -> Properties:
    if (found := existing(tx, name))["status"] != "complete":
        raise DatabaseError(
            f"The analysis {name!r} is being written, or that was interrupted. "
            "Wait, or run its sync again, or drop it."
        )
    return found


def selection_of(properties: Properties) -> Selection:
    return Selection(**json.loads(properties["selection"]))


def question_of(properties: Properties) -> Question:
    return Question(**json.loads(properties["question"]))


def written_of(properties: Properties) -> dict[str, int]:
    return dict(json.loads(properties["details"])["written"])
