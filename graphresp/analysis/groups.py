"""Groups of parallel nodes, such as 72 payments between two banks, which views show as one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.analysis import trace_tables
from graphresp.analysis.trace_tables import Choice, Tables
from graphresp.google import parallel
from graphresp.google.timed.flow import TimedTrips
from graphresp.google.trips import Trips
from graphresp.graph.labels import Labels, are_mixed
from graphresp.graph.model import Graph, by_key, directory, shown_labels
from graphresp.result import GROUP_COLUMNS, Row, frame
from graphresp.runtime.arrays import Floats, Indices

Solved = Trips | TimedTrips

_NAMED = 3  # a group of no more members has their titles in its own, unless those are mere ids


def no_groups() -> pd.DataFrame:
    """Make the table of groups, with columns and no rows."""
    return pd.DataFrame(np.empty((0, len(GROUP_COLUMNS)), object), columns=GROUP_COLUMNS)


def grouped(
    graph: Graph, plain: Tables, is_dead_end: Callable[[int], bool],
    passes: Callable[[list[Indices]], Floats], merged: Callable[[Indices, Indices], Choice],
) -> tuple[pd.DataFrame, Tables] | None:  # fmt: skip
    """Return the table of groups, and a trace's tables in which each group is one node.

    That node is the group's first member, under the group's title. The result is None if no
    group would be listed. `plain` are the tables that have each node by itself. `merged`
    chooses what to list once each of some members is merged into the first of its group.
    """
    labels, trips = shown_labels(graph), plain.flow
    assert isinstance(trips, Solved)
    if not (labels and are_mixed(graph.labels)):
        return None
    if (found := _members(graph, _candidates(labels, trips, plain), trips)).empty:
        return None
    members, firsts = found.index.to_numpy(), found.first_node.to_numpy()
    known = plain.passes.drop(members, errors="ignore").to_dict()

    def group_of(node: int) -> Indices:
        return members[firsts == node] if node in firsts else np.array([node])

    def passes_of(nodes: Indices) -> Floats:
        if new := [node for node in nodes.tolist() if node not in known]:
            known.update(zip(new, passes(list(map(group_of, new))), strict=True))
        return np.array([known[node] for node in nodes.tolist()])

    chosen = merged(members, firsts)
    if not len(shown := np.intersect1d(chosen.nodes, firsts)):
        return None
    shown = shown[np.argsort(-chosen.flow.shares[shown], kind="stable")]
    pairs = found.loc[shown, ["one", "other"]].to_numpy()
    rows = [
        _row(graph, trips, group_of(first), pair) | {"passes": passed}
        for first, pair, passed in zip(shown.tolist(), pairs, passes_of(shown), strict=True)
    ]
    titled = _retitled(graph, shown, [row["title"] for row in rows])
    columns = [*GROUP_COLUMNS, *rows[0].keys() - set(GROUP_COLUMNS)]
    return frame(rows, columns), trace_tables.of_flow(titled, chosen, passes_of, is_dead_end)


def _candidates(labels: Labels, trips: Solved, plain: Tables) -> pd.DataFrame:
    """List by node those that share their label and their two neighbours with another node.

    The list is empty if none of these, alone or together, would make it into a trace's tables.
    """
    nodes, one, other = parallel.between_two(trips)
    label = labels.numbers()[nodes]
    _, pair = np.unique(one * trips.google.size + other, return_inverse=True)
    _, kind = np.unique(pair * len(labels.names) + label, return_inverse=True)
    share, is_listed = (
        np.bincount(kind, trips.shares[nodes])[kind],
        np.isin(nodes, plain.chosen.nodes),
    )
    keep = (np.bincount(kind)[kind] > 1) & np.array([n is not None for n in labels.names])[label]
    counts = keep & (is_listed | (share >= plain.fields["carriers"].share.min()))
    keep &= counts.any() & ((share >= plain.least) | np.isin(kind, kind[counts]))
    return pd.DataFrame({"one": one[keep], "other": other[keep], "label": label[keep]}, nodes[keep])


def _members(graph: Graph, table: pd.DataFrame, trips: Solved) -> pd.DataFrame:
    """Keep those of the candidates that form groups, and give each its group's `first_node`.

    Members also have the same kinds of relationships with their neighbours, and divide their flow
    between them alike. A group's rows are in the order of h, the largest first.
    """
    if table.empty:
        return table
    nodes, one, other = table.index.to_numpy(), table.one.to_numpy(), table.other.to_numpy()
    links = [(nodes, one), (nodes, other), (one, nodes), (other, nodes)]
    traits = {f"kinds {n}": _kinds(graph, *link) for n, link in enumerate(links)}
    back, on = (graph.matrix[nodes, end] * trips.h[end] for end in (one, other))
    table = table.assign(**traits, split=(back / (back + on)).astype(np.float32))
    table = table.iloc[np.lexsort((by_key(graph, nodes), -trips.h[nodes]))]
    table = table[table.duplicated(keep=False)]
    by_group = table.assign(node=table.index).groupby(list(table.columns), dropna=False)
    return table.assign(first_node=by_group.node.transform("first"))


def _kinds(graph: Graph, sources: Indices, targets: Indices) -> Floats:
    """Give each link a number that only links of the same kinds share, and 0 if it is not there."""
    exists = graph.matrix[sources, targets] != 0
    if graph.kinds is None:
        return np.asarray(exists, float)
    marks = np.random.default_rng(0).random(graph.kinds.width)
    return np.asarray((graph.kinds.of_each(sources, targets) != 0) @ marks * exists)


def _row(graph: Graph, trips: Solved, members: Indices, neighbours: Indices) -> Row:
    """Describe a group. Its source is the neighbour from which more of its flow comes."""
    sources, targets, shares = trips.links_from(np.r_[members[0], neighbours[0]])
    there = shares[targets == members[0]].sum()
    back = shares[(sources == members[0]) & (targets == neighbours[0])].sum()
    ends = directory(graph).cells(neighbours if there >= back else neighbours[::-1])
    cells = directory(graph).cells(members)
    title = f"{len(members):,} {cells['label'][0]}"
    own = sorted(map(str, cells["title"][: _NAMED + 1]))
    if len(own) <= _NAMED and not own[0].startswith(f"{cells['label'][0]} "):
        title += f" ({', '.join(own)})"
    row = {"title": title, "count": len(members), "share": trips.shares[members].sum()}
    row |= dict(zip(("source", "target"), ends["key"], strict=True))
    row |= dict(zip(("source_title", "target_title"), ends["title"], strict=True))
    row |= {"label": cells["label"][0], "keys": cells["key"], "titles": cells["title"]}
    return row | ({"element_ids": cells["element_id"]} if "element_id" in cells else {})


def _retitled(graph: Graph, nodes: Indices, titles: list[str]) -> Graph:
    """Return a graph that shares all with this one, but gives these nodes these titles."""
    captions = pa.nulls(graph.nodes) if graph.captions is None else graph.captions
    is_changed = np.zeros(graph.nodes, bool)
    is_changed[nodes] = True
    new = pa.array(titles, pa.large_string()).take(np.argsort(nodes))
    return replace(graph, captions=pc.replace_with_mask(captions.cast(new.type), is_changed, new))
