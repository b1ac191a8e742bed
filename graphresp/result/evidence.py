"""Adding the properties that `show` asks for to a finished result.

They come last, and are never kept or stored, so that they are those of the time of the answer.
Each table gains `properties`: of a row's node, of its link's relationships, or of each node on its
path. Links also gain those of their two ends, and paths `step_properties`. A cell is None where the
source could no longer tell the node.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

import pandas as pd

from graphresp.errors import InputError, option
from graphresp.graph.kinds import arrow
from graphresp.graph.source import Evidence, Node, Source, Step, Values
from graphresp.graph.times import Time
from graphresp.options import ALL
from graphresp.result.summaries import summarised
from graphresp.result.tables import Row, records
from graphresp.result.trace import Trace

R = TypeVar("R")
Properties = dict[str, object] | None

MOST_ROWS = 1000  # of the starts and of the ends, which may be all nodes of the graph


def require_source(source: Source | None, show: Sequence[str]) -> None:
    """Refuse to show properties of a graph that has nowhere to read them from."""
    if show and source is None:
        raise InputError(
            f"This graph has no properties for {option('show')}. They come from Neo4j, or from a "
            "file with columns or attributes, and a snapshot keeps none."
        )


def with_properties(result: R, source: Source | None, show: Sequence[str]) -> R:
    """Return a copy of any result, or of a table of nodes, with these properties."""
    require_source(source, show)
    if not (show and source):
        return result
    _added(result, asking := _Answers(Evidence({}, {})))  # which notes what the tables need
    found = source.evidence(show, asking.nodes, asking.steps)
    added = _added(result, _Answers(found))
    if not isinstance(added, pd.DataFrame):
        added = replace(added, property_notes=_remarks(show, asking.nodes, found))
    return cast(R, added)


def _remarks(show: Sequence[str], nodes: set[Node], found: Evidence) -> list[str]:
    """Say which properties nothing in the answer has, and whether a node was not found."""
    steps = (values for each in found.steps.values() for _, values in each)
    names = {name for values in (*found.nodes.values(), *steps) for name in values}
    remarks = []
    if nodes - found.nodes.keys():
        remarks.append(
            "Some properties are not shown: a node has changed since the graph was read, or cannot "
            "be told from another. That can affect all of a path or a group that it is in."
        )
    elif nodes and (absent := [text for text in show if not _is_among(text, names)]):
        remarks.append(f"Nothing in this answer has {' or '.join(map(repr, absent))}.")
    return remarks


def _is_among(text: str, names: set[str]) -> bool:
    """Say whether a PROPERTY or OWNER=PROPERTY is one of these. Columns may differ in case."""
    return any(f"={text.lower()}".endswith(f"={name.lower()}") for name in (*names, ALL))


class _Answers:
    """Gives the properties of nodes and steps from the evidence, and notes what it was asked."""

    def __init__(self, found: Evidence) -> None:
        self._found, self.nodes, self.steps = found, set[Node](), set[Step]()
        self.members: dict[Node, list[Node]] = {}  # of the nodes that stand for groups

    def node(self, node: Node) -> Properties:
        """Return a node's properties, or the summary of its group's."""
        if node not in self.members and any(node[:3] == group[:3] for group in self.members):
            return None  # a group, some of whose element ids were withheld
        self.nodes.update(members := self.members.get(node, [node]))
        if not all(member in self._found.nodes for member in members):
            return None
        return summarised([self._found.nodes[member] for member in members])

    def step(self, source: Node, target: Node, link: Row) -> Properties:
        """Summarise the relationships behind a link. Those of different kinds are kept apart."""
        kinds, period = link.get("relationships"), (link.get("first"), link.get("last"))
        ways = None if kinds is None else tuple((k["type"], k["forward"]) for k in kinds)
        steps = [
            Step(one, other, ways, None if None in period else cast(tuple[Time, Time], period))
            for one in self.members.get(source, [source])
            for other in self.members.get(target, [target])
        ]
        self.steps.update(steps)
        if None in (self.node(source), self.node(target)):
            return None
        by_kind = defaultdict[tuple[str | None, bool | None], list[Values]](list)
        for kind, values in (each for step in steps for each in self._found.steps.get(step, ())):
            by_kind[kind["type"], kind["forward"]].append(values)
        parts = {kind: summarised(each) for kind, each in by_kind.items()}
        if len(by_kind) == 1:
            return next(iter(parts.values()), {})
        return {
            f"{name} ({_written(*kind)})": value
            for kind in sorted(parts, key=str)
            for name, value in parts[kind].items()
        }


def _written(type_: str | None, forward: bool | None) -> str:
    return arrow([{"type": type_, "forward": forward}]) if type_ else "→" if forward else "←"


def _added(result: Any, answers: _Answers) -> Any:
    """Copy a result, with the columns of properties in its tables."""
    if isinstance(result, pd.DataFrame):
        return (_of_nodes if "title" in result else _of_links)(result, answers)
    if not isinstance(result, Trace):
        parts = {name: part for name, part in vars(result).items() if _names_nodes(part)}
        return replace(result, **{name: _added(part, answers) for name, part in parts.items()})
    fields = _of_flow(vars(result), answers)
    for name in ("starts", "ends"):
        if (table := getattr(result, name)) is not None:
            fields[name] = _of_nodes(table, answers, MOST_ROWS)
    if result._grouped and result.groups is not None:
        groups = [members_of(row) for row in records(result.groups)]
        titled = zip(result.groups.title, groups, strict=True)
        answers.members = {nodes[0]._replace(title=title): nodes for title, nodes in titled}
        fields["groups"] = _with(result.groups, properties=list(map(answers.node, answers.members)))
        fields["_grouped"] = result._grouped | _of_flow(result._grouped, answers)
    return replace(result, **fields)


def _of_flow(tables: Row, answers: _Answers) -> Row:
    """Add the properties to those tables of a trace that tell its flow."""
    drawn = records(tables["drawn_links"])
    by_rank = {row["rank"]: node_of(row) for row in records(tables["drawn_nodes"])}
    paths = [(_on_path(row), steps_of(row)) for row in records(tables["paths"])]
    return {
        "carriers": _of_nodes(tables["carriers"], answers),
        "drawn_nodes": _of_nodes(tables["drawn_nodes"], answers),
        "links": _of_links(tables["links"], answers),
        "drawn_links": _with(
            tables["drawn_links"],
            properties=[
                answers.step(by_rank[r["source_rank"]], by_rank[r["target_rank"]], r) for r in drawn
            ],
        ),
        "paths": _with(
            tables["paths"],
            properties=[list(map(answers.node, nodes)) for nodes, _ in paths],
            step_properties=[
                list(map(answers.step, nodes, nodes[1:], steps)) for nodes, steps in paths
            ],
        ),
    }


def _of_nodes(table: pd.DataFrame, answers: _Answers, most: int | None = None) -> pd.DataFrame:
    cells = [answers.node(node_of(row)) for row in records(table[:most])]
    return _with(table, properties=cells + [None] * (len(table) - len(cells)))


def _of_links(table: pd.DataFrame, answers: _Answers) -> pd.DataFrame:
    links = records(table)
    sources, targets = ([node_of(link, end) for link in links] for end in ("source", "target"))
    return _with(
        table,
        properties=list(map(answers.step, sources, targets, links)),
        source_properties=list(map(answers.node, sources)),
        target_properties=list(map(answers.node, targets)),
    )


def _names_nodes(part: object) -> bool:
    """Say whether a result's field is a trace, or a table of nodes or of links. No matrix is."""
    if isinstance(part, pd.DataFrame):
        return part.columns.name is None and ("title" in part or "source_title" in part)
    return isinstance(part, Trace)


def _with(table: pd.DataFrame, **columns: Sequence[object]) -> pd.DataFrame:
    return table.assign(
        **{n: pd.Series(cells, table.index, object) for n, cells in columns.items()}
    )


def node_of(row: Row, end: str = "") -> Node:
    """Read which node a row is about, or in a row about a link its "source" or "target"."""
    prefix = f"{end}_" if end else ""
    others = (row.get(prefix + column) for column in ("label", "element_id"))
    return Node(row[end or "key"], row[f"{prefix}title"], *others)


def _on_path(row: Row) -> list[Node]:
    nothing = [None] * len(row["titles"])
    others = (row.get(column) or nothing for column in ("labels", "element_ids"))
    return list(map(Node, row["path"], row["titles"], *others))


def steps_of(path: Row) -> list[Row]:
    """Describe each step of a path as the row of a link does."""
    columns = {"relationships": "relationships", "first": "firsts", "last": "lasts"}
    cells = {name: path[column] for name, column in columns.items() if path.get(column)}
    return [{name: cells[name][n] for name in cells} for n in range(len(path["titles"]) - 1)]


def members_of(group: Row) -> list[Node]:
    """List the nodes of a row in a trace's `groups`."""
    return _on_path(group | {"path": group["keys"], "labels": [group["label"]] * group["count"]})
