"""How an `Analysis` is stored in Neo4j and read back. `docs/data-model.md` is the reference.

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
from graphresp.graph.kinds import along
from graphresp.options import (
    ALL,
    DEFAULT_NAME,
    NodeQuery,
    Question,
    Selection,
    Settings,
    check_name,
    per_name,
    sources,
)
from graphresp.result import (
    GROUP_COLUMNS,
    PERIOD,
    Analysis,
    Trace,
    frame,
    is_split,
    labelled,
    records,
)

Properties = dict[str, Any]

FORMAT = 6
READABLE = list(range(1, FORMAT + 1))
RANKS = ("pagerank", "k", "cheirank", "kstar")
NETWORKS = {"friends": "GR_FRIEND", "followers": "GR_FOLLOWS"}
BETWEEN_NODES = (*NETWORKS.values(), "GR_FLOW")  # each carries the name of its analysis
IS_OURS = "(a.format IS NOT NULL AND a.prefix IS NOT NULL AND a.status IS NOT NULL)"
OURS = f"MATCH (a:GrAnalysis) WHERE {IS_OURS}"
_WEIGHTS = ("w_r", "w_rr", "w_pr", "w_qr", "w_rr_qrnd")
_NUMBERS = ("alpha", "tolerance", "nodes", "links", "error_bound", "lambda_c")
# Fields of an `Analysis` that are stored as they are, on its node:
_PLAIN = ("asked", "notes", "jumps", *_NUMBERS)
_OF_THE_TRACE = ("chance", "steps", "inside", "amount", "paid")
_MEMBER = ("title", "p1", "kl", "k", "pagerank", "side", "root", "group", "label")
_MATRICES = ("g_r", "g_rr", "g_pr", "g_qr", "linked", "routed")  # a column on each GR_MEMBER
_LINK = ("level", "weight", "direct", "indirect", "linked", "hidden", "via", "via_titles", "routed")
CARRIER = ("rank", "title", "role", "share", "passes", "label")
# These are in the JSON of the property `details`:
_NODE = ("key", "title")
_RANKED = (*_NODE, *RANKS, "p1", "kl", "sensitivity", "side", "root", "group")
_TRACE = (
    *("start", "end", "chance", "steps", "error_bound", "inside", "way_back", "way_undirected"),
    *("unlisted", "mixed", "without", "has_arrows"),
    *("fewest_steps", "along_arrows", "steps_along_arrows", "chose_both_ways", "notes"),
    *("doubts", "direct", "each", "start_set", "end_set", "without_rels", "filters"),
    *("starts_with_path", "ends_with_path", "starts_along_arrows", "ends_along_arrows"),
    *("time", "since", "until", "amount", "paid", "timeless", "timeless_types", "time_notes"),
    "no_path",
)
_MOST_ROWS = 10_000  # of a trace's table; those of starts and ends can have every node
_TRACE_TABLES = {
    "carriers": (*_NODE, "share", "passes"),
    "links": ("source", "target", "share", "source_title", "target_title"),
    "paths": ("path", "titles", "share"),
    "drawn_nodes": (*_NODE, "share", "rank", "role", "row", "passes"),
    "drawn_links": ("source_rank", "target_rank", "share"),
    "patterns": ("steps", "share", "example", "example_titles"),
    "starts": (*_NODE, "share", "chance", "fewest_steps"),
    "ends": (*_NODE, "share", "fewest_steps"),
    "groups": GROUP_COLUMNS[:-1],
}
# A table has these only if its graph and its format do, and `details` says which it had.
_OPTIONAL = (
    *("label", "source_label", "target_label", "labels", "via_labels"),
    *("relationships", "via_relationships"),
    *("element_id", "source_element_id", "target_element_id", "element_ids"),
    *("dead_end", "steps_along_arrows"),
    *(*PERIOD, "firsts", "lasts", "counts", "amount", "paid"),
)
# The format that first had each column. What is read from an earlier one goes without it.
# Format 1 also has no `routed` matrix, and lacks what may be absent anyway: a trace, groups, seeds.
_SINCE = {"passes": 3, "routed": 3, "example": 4, "example_titles": 4}
# Every name that a sync gives a property of its own node or relationships.
FIELDS = (
    *("name", "prefix", "format", "version", "time", "status", "token", "properties", "labels"),
    *("write_top", "question", "selection", "key", "caption", "census", "fingerprint", "members"),
    *("curve_kl", "curve_p1", "details", "highlighted", "analysis", "position"),
    *("chance", "steps", "inside", "seeds", "percent", "i", "mixed", "node_labels"),
    *("title_labels", "title_properties", "title_joined", "types", "forward", "way"),
    *("via_labels", "via_relationships", "amount", "paid", "was_stale", *PERIOD),
    *(*_PLAIN, *_WEIGHTS, *_MEMBER, *_MATRICES, *_LINK, *CARRIER),
)


def prefix(name: str) -> str:
    """Return what the names of an analysis's properties on the user's nodes start with."""
    return "gr_" if check_name(name) == DEFAULT_NAME else f"gr_{name}_"


def node_properties(name: str, question: Question) -> list[str]:
    """List the properties that a sync of this question writes on the user's nodes."""
    columns = [*RANKS]
    columns += ["p1", "kl"] if question.perturbs else []
    columns += ["sensitivity"] if question.link else []
    columns += ["subset"] if question.perturbs or question.members else []
    return [prefix(name) + column for column in columns]


def analysis_properties(
    analysis: Analysis, selection: Selection, census: tuple[int, int], written: dict[str, int]
) -> Properties:
    """Return the properties of the GrAnalysis node that hold the question and its result."""
    question = asdict(analysis.question) | {
        name: list(getattr(analysis.question, name).items()) for name in ("pump", "groups")
    }
    tables = {name: getattr(analysis, name) for name in NETWORKS}
    tables |= {name: getattr(analysis.trace, name) for name in _TRACE_TABLES if analysis.trace}
    details = {
        "members": _table(analysis.subset),
        "leaders": _table(analysis.leaders),
        "timings": analysis.timings,
        "written": written,
        "trace": analysis.trace and _trace_details(analysis.trace),
        "optional": {name: _optional(table) for name, table in tables.items()},
    }
    return {
        **{name: getattr(analysis, name) for name in _PLAIN},
        **{name: weight for name, weight in analysis.weights.items() if name in _WEIGHTS},
        **{name: getattr(analysis.trace, name, None) for name in _OF_THE_TRACE},
        "format": FORMAT,
        "version": version("graphresp"),
        "mixed": analysis.mixed,
        "selection": json.dumps(asdict(selection), ensure_ascii=False),
        "question": json.dumps(question, ensure_ascii=False),
        "census": list(census),
        "was_stale": True if analysis.stale else None,
        "members": _storable(analysis.subset.key.tolist(), analysis.subset.title.tolist()),
        "curve_kl": analysis.curve.kl.tolist(),
        "curve_p1": analysis.curve.p1.tolist(),
        "details": json.dumps(details, ensure_ascii=False),
    }


def naming(selection: Selection, labels: list[str]) -> Properties:
    """Return the properties of the GrAnalysis node that tell Cypher how to show a node.

    A node's title is the first of the listed properties that fits its label and is there.
    """
    key, caption = per_name(selection.key), per_name(selection.caption)
    entries = [
        (label, joined)
        for choice in (selection.caption, selection.key)
        for label, found in sources(choice).items()
        for joined in found
    ]
    return {
        "key": key.get(ALL),
        "caption": caption.get(ALL),
        "title_labels": [label for label, _ in entries],
        "title_properties": [joined[0] for _, joined in entries],
        "title_joined": ["\n".join(joined[1:]) for _, joined in entries],
        "node_labels": labels,
    }


def member_properties(analysis: Analysis) -> list[Properties]:
    """Return the properties of each GR_MEMBER: the member's row, and its matrix columns."""
    shown = analysis.subset.filter(_MEMBER).reset_index()
    lists = [name for name in _MATRICES if is_split(analysis) or name not in ("g_pr", "g_qr")]
    matrices = {name: getattr(analysis, name).to_numpy() for name in lists}
    return [
        member | {name: matrix[:, j].tolist() for name, matrix in matrices.items()}
        for j, member in enumerate(records(shown))
    ]


def inputs(fingerprint: str, settings: Settings, write_top: int | None) -> dict[str, object]:
    """Return the properties which, beside the question, decide the values that are stored."""
    seeds = json.dumps(list(settings.seeds.items()), ensure_ascii=False) if settings.seeds else None
    solving = {"alpha": settings.alpha, "tolerance": settings.tolerance, "seeds": seeds}
    return {"fingerprint": fingerprint, "write_top": write_top, **solving}


def link_properties(analysis: Analysis, position: int, link: Properties) -> Properties:
    """Return the properties of the GR_FRIEND or GR_FOLLOWS for one row of a network."""
    properties = {key: link[key] for key in _LINK} | _types(link)
    if link["via"]:
        labels, steps = link.get("via_labels"), link.get("via_relationships")
        properties["via"] = _storable(link["via"], link["via_titles"])
        properties["via_labels"] = labels and [label or "" for label in labels]
        properties["via_relationships"] = steps and json.dumps(steps, ensure_ascii=False)
        properties["way"] = along(link["via_titles"], steps) if analysis.mixed else None
    elif link["linked"] and analysis.mixed:
        titles = analysis.subset.title[[link["source_i"], link["target_i"]]].tolist()
        properties["way"] = along(titles, [link.get("relationships")])
    caption = None if link["linked"] or link["routed"] else "no path"  # Browser shows it
    return properties | {"caption": caption, "analysis": analysis.name, "position": position}


def flows(trace: Trace) -> list[Properties]:
    """List the links of a trace's picture, each with `more` properties for its GR_FLOW."""
    titles, found = trace.drawn_nodes.set_index("rank").title, []
    for link in records(trace.drawn_links):
        more, ends = _types(link), {name: link[name] for name in _TRACE_TABLES["drawn_links"]}
        more |= {name: link[name] for name in PERIOD if name in link}
        if trace.mixed:
            kinds = link.get("relationships")
            more["way"] = along(
                titles[[link["source_rank"], link["target_rank"]]].tolist(), [kinds]
            )
            # Browser turns a caption upright, so an arrow in it could point the wrong way.
            names = (
                ("against " if kind["forward"] is False else "") + (kind["type"] or "")
                for kind in kinds or ()
            )
            more["caption"] = f"{100 * link['share']:.1f} {', '.join(names)}".strip()
        found.append(ends | {"more": more})
    return found


def _types(link: Properties) -> Properties:
    """Return a link's `types` and `forward` properties, if it names its relationships.

    Neo4j stores no null in a list. So an unknown type is empty, and if any direction is unknown,
    `forward` is absent.
    """
    if (kinds := link.get("relationships")) is None:
        return {}
    forward = [kind["forward"] for kind in kinds]
    return {
        "types": [kind["type"] or "" for kind in kinds],
        "forward": None if None in forward else forward,
    }


def _optional(table: pd.DataFrame) -> list[str]:
    """List the optional columns that this table has."""
    return [name for name in table.columns if name in _OPTIONAL]


def _storable(keys: list[Any], titles: list[str]) -> list[Any]:
    """Return the keys, or the titles if a key is missing: Neo4j stores no null in a list."""
    return titles if None in keys else keys


def _table(table: pd.DataFrame) -> Properties:
    """Turn a table of ranked nodes into JSON, with only the columns that are stored."""
    columns = [name for name in table.columns if name in _RANKED] + _optional(table)
    return {"columns": columns, "rows": records(table[columns])}


def _trace_details(trace: Trace) -> Properties:
    """Turn a trace into JSON, with only the values and columns that are stored."""

    def plain(fields: Properties) -> Properties:
        tables = {name: fields[name] for name in _TRACE_TABLES if name in fields}
        tables = {
            n: t[list(dict.fromkeys([*_TRACE_TABLES[n], *_optional(t)]))] for n, t in tables.items()
        }
        values = {name: fields[name] for name in _TRACE if name in fields}
        return values | {name: records(table[:_MOST_ROWS]) for name, table in tables.items()}

    return plain(vars(trace)) | {"grouped": trace._grouped and plain(trace._grouped)}


def analysis_of(
    node: Properties,
    members: list[Properties],
    networks: dict[str, list[Properties]],
    details: Properties,
) -> Properties:
    """Return the fields of an `Analysis`, from our node and its relationships in any format.

    Each link of the `networks` must also have its `source_i` and `target_i`.
    """
    format_ = node["format"]

    def table(rows: list[Properties], columns: Iterable[str], name: str = "") -> pd.DataFrame:
        optional = details.get("optional", {}).get(name, [])
        return frame(rows, [c for c in columns if _SINCE.get(c, 1) <= format_] + optional)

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
            link.update(_typed_link(link))
        fields[name] = table(links, ("source", "target", "source_i", "target_i", *_LINK), name)

    def with_tables(stored: Properties) -> Properties:
        names = stored.keys() & _TRACE_TABLES.keys()
        return stored | {name: table(stored[name], _TRACE_TABLES[name], name) for name in names}

    if trace := details.get("trace"):
        grouped = (trace := with_tables(trace)).pop("grouped", None)
        fields["trace"] = Trace(**trace, _grouped=grouped and with_tables(grouped))
    return fields | {
        "name": node["name"],
        "mixed": node.get("mixed", False),
        "question": question_of(node),
        "timings": details["timings"],
        "written": details["written"],
        "leaders": leaders,
        "subset": subset,
        "curve": pd.DataFrame({"kl": node["curve_kl"], "p1": node["curve_p1"]}),
        "weights": {name: node[name] for name in _WEIGHTS if name in node},
    }


def _typed_link(link: Properties) -> Properties:
    """Return the optional columns of a friend or follower link, from its properties."""
    types = link.get("types", [])
    ways = zip(types, link.get("forward", [None] * len(types)), strict=True)
    return {
        "relationships": [{"type": kind or None, "forward": forward} for kind, forward in ways],
        "via_labels": link.get("via_labels") and [label or None for label in link["via_labels"]],
        "via_relationships": json.loads(link.get("via_relationships", "null")),
    }


def find(tx: Transaction, name: str) -> Properties | None:
    """Return the properties of our analysis node of this name, or None if there is none.

    One in an unknown format is refused.
    """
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
    """Return the properties of an analysis node, and refuse a name that has none."""
    if (found := find(tx, name)) is None:
        names = tx.run(f"{OURS} RETURN a.name ORDER BY a.name").value()
        advice = f"Stored: {', '.join(names)}." if names else "Make one with `graphresp sync`."
        raise DatabaseError(f"There is no analysis named {name!r}. {advice}")
    return found


def require(tx: Transaction, name: str) -> Properties:
    """Return the properties of an analysis node, and refuse one that is missing or incomplete."""
    if (found := existing(tx, name))["status"] != "complete":
        raise DatabaseError(
            f"The analysis {name!r} is being written, or that was interrupted. "
            "Wait, or run its sync again, or drop it."
        )
    return found


def identity(properties: Properties) -> str:
    """Return a text that changes whenever a run begins or finishes writing this analysis."""
    return f"{properties['token']}-{properties['status']}"


def selection_of(properties: Properties) -> Selection:
    """Read the selection from the properties of an analysis node."""
    return Selection(**json.loads(properties["selection"]))


def question_of(properties: Properties) -> Question:
    """Read the question from the properties of an analysis node."""

    def hook(found: Properties) -> object:
        return NodeQuery(**found) if found.keys() == {"cypher"} else found

    return Question(**json.loads(properties["question"], object_hook=hook))


def details_of(properties: Properties) -> Properties:
    """Parse the JSON property `details` of an analysis node, which holds its tables."""
    return dict(json.loads(properties["details"]))


def is_mixed(tx: Transaction, name: str) -> bool:
    """Say whether a stored analysis is of a graph with several labels or types."""
    return bool(require(tx, name).get("mixed"))


def written_of(properties: Properties) -> dict[str, int]:
    """Read from an analysis node how many nodes and relationships its sync wrote."""
    return dict(details_of(properties)["written"])
