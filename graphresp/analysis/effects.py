"""Questions about single links and perturbations, beside the paper's pipeline."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice, repeat
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from graphresp.analysis import node_table
from graphresp.analysis.shared import SharedWork
from graphresp.errors import InputError, UsageError, option
from graphresp.google import ranking, response
from graphresp.google.influence import strongest_links
from graphresp.google.paths import FAINT, PathFinder
from graphresp.google.reduced import indirect_flow
from graphresp.graph import twins
from graphresp.graph.catalog import Catalog
from graphresp.graph.columns import key_array
from graphresp.graph.directory import Directory, in_order
from graphresp.graph.labels import Labels, are_mixed
from graphresp.graph.model import Graph, finder, require_graph, without_links
from graphresp.graph.origin import Origin
from graphresp.options import InfluenceQuestion, Key, Settings, check_top
from graphresp.result import Analysis, StoredAnalysis, describing, labelled
from graphresp.runtime.arrays import Floats, Indices, norm
from graphresp.runtime.progress import log, stage

_BALANCED = 1e-9  # a sum this small beside its terms is zero


def sensitivity(
    analysis: Analysis, source: Key | None = None, target: Key | None = None
) -> pd.DataFrame:
    """Return how each member's PageRank within G_R reacts to strengthening one link of G_R.

    Args:
        analysis: A result with members, computed or read back. The graph is not needed.
        source: The member at which the link starts.
        target: The member at which it ends.

    Returns:
        A row for each member, with `pagerank`, `p1` and `sensitivity`. Without `source` and
        `target`, the matrix in which [i,j] is how member i reacts to the link j → i.

    Raises:
        InputError: Only one end is given, one is no member, or the analysis has no members.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 1], [0, 0, 1], [1, 0, 0]], keys="abc")
        >>> result = graphresp.analyze(graph, graphresp.Question(members=["a", "b", "c"]))
        >>> (graphresp.sensitivity(result, "a", "b").sensitivity > 0).tolist()
        [False, True, False]
    """
    if (source is None) != (target is None):
        raise UsageError("Name both ends of a link, or neither for the whole matrix.")
    if analysis.subset.empty:
        raise InputError("This analysis has ranks only. Sync a question to get members.")
    reduced = analysis.g_r.to_numpy()
    if np.isnan(reduced).any():
        raise InputError("A member was deleted, and its column of G_R with it. Sync again.")
    if np.abs(reduced.sum(axis=0) - 1).max() > 0.05:
        raise InputError(
            f"No jump leads to a member, so none has a PageRank. Add one as a {option('seeds')}."
        )
    if source is None or target is None:
        return labelled(response.to_own_links(reduced), analysis.subset.key.tolist())
    j, i = find_member(analysis, source), find_member(analysis, target)
    pagerank, p1 = response.within_reduced(reduced, j, i)
    table = describing(analysis).assign(pagerank=pagerank, p1=p1)
    return in_order(table.assign(sensitivity=p1 / np.where(pagerank > 0, pagerank, np.nan)))


def influence(shared: SharedWork, question: InfluenceQuestion) -> pd.DataFrame:
    """Return the table of the links that move one node's PageRank most."""
    graph, tolerance, top = shared.graph, shared.settings.tolerance, question.top
    found = graph.find(question.node)
    if graph.origin.timing:
        log.warning("PageRank cannot respect the order of time.", extra={"once": True})
    with shared.without_subset(), stage("Influence of every link"):
        links = strongest_links(shared.pagerank(), found, top, tolerance)
    strongest = node_table.strongest_links(graph, *links, top)
    return node_table.of_links(graph, *strongest, "sensitivity")


def explain(
    shared: SharedWork, analysis: Analysis, source: Key, target: Key, top: int
) -> pd.DataFrame:
    """Return the strongest paths between two members, which are named by key or title."""
    j, i = (find_member(analysis, end) for end in (source, target))
    if analysis.alpha != shared.settings.alpha:
        settings = replace(shared.settings, alpha=analysis.alpha, tolerance=analysis.tolerance)
        shared = SharedWork(shared.graph, settings)
    with shared.without_subset():
        return paths_between(shared, analysis, j, i, top)


def paths_between(shared: SharedWork, analysis: Analysis, j: int, i: int, top: int) -> pd.DataFrame:
    """Return the strongest paths from the member at position j to that at i, counted from 0."""
    check_top(top)
    graph, members = shared.graph, _members(shared.graph, analysis)
    direct = shared.google.block(members) + shared.google.jumps(members)
    differs = not analysis.jumps and np.any(np.abs(direct - analysis.g_rr.to_numpy()) > 1e-12)
    if graph.links != analysis.links or differs:
        log.warning(
            "This is not the graph that the analysis was computed on: its links or weights differ. "
            "The paths and shares are those of this graph."
        )
    ends = int(members[j]), int(members[i])
    with stage("Searching for paths"):
        paths = list(
            islice(PathFinder(shared.google, members).strongest(members[[j]], members[[i]]), top)
        )
        flows = np.array([flow for flow, _ in paths])
        if paths and flows[0] < FAINT:
            raise InputError(
                f"The strongest path has {len(paths[0][1]) - 1:,} steps and carries less than "
                f"{FAINT:.0e} of the flow, too little to share out. Choose closer members."
            )
        total = 1.0
        if paths:
            total = indirect_flow(shared.google, members, *ends, analysis.tolerance * flows.sum())
    table = node_table.of_paths(graph, [path for _, path in paths]).assign(
        flow=flows, share=flows / total, remaining=np.maximum(0, 1 - np.cumsum(flows) / total)
    )
    return in_order(table)


def perturb(
    graph: Graph,
    g1: Any = None,
    f1: Callable[[Floats], Floats] | Floats | None = None,
    *,
    settings: Settings | None = None,
) -> pd.DataFrame:
    """Return PageRank's linear response to a perturbation of your own.

    That is the response to G + ε G1 and P + ε F1(P), with V0 = G1 P0 + G F1(P0). Nodes are in the
    order of `graph.keys`.

    Args:
        graph: The graph.
        g1: G1, sparse or as a LinearOperator. As in the paper, column j holds what leaves j.
        f1: F1, as a function of P0 or as its value.
        settings: How to compute.

    Returns:
        A row for each node, with `pagerank`, `p1` and `sensitivity`. Its `attrs` have the
        `error_bound`.

    Raises:
        InputError: Neither is given, a shape is wrong, or F1 or a column of G1 does not sum to 0.
        NotConvergedError: A solve did not reach the tolerance.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 1], [0, 0, 1], [1, 0, 0]], keys="abc")
        >>> change = graphresp.perturb(graph, f1=[1, 0, -1])
        >>> (change.p1 > 0).to_dict()
        {'a': False, 'b': True, 'c': True}
    """
    require_graph(graph)
    if g1 is None and f1 is None:
        raise UsageError("Give g1, f1 or both.")
    if g1 is not None:
        g1 = _conserving(graph, g1)
    shared = SharedWork(graph, settings)
    with shared.without_subset():
        response.sharpen(rank := shared.pagerank(), shared.settings.tolerance)
        pagerank = rank.vector
        source = np.zeros(graph.nodes) if g1 is None else np.asarray(g1 @ pagerank, float)
        if f1 is not None:
            shift = np.asarray(f1(pagerank.copy()) if callable(f1) else f1, float)
            if shift.shape != (graph.nodes,):
                raise InputError(f"F1 must have one value for each of {graph.nodes:,} nodes.")
            _require_zero_sum(shift, "F1(P0)")
            source += shared.google.follow(shift)
        p1 = response.to_source(rank, source, shared.settings.tolerance)
    columns = {"pagerank": pagerank, "p1": p1.vector, "sensitivity": rank.relative(p1.vector)}
    table = node_table.of_all(graph, columns, copy=False)
    table.attrs["error_bound"] = max(p1.bound, shared.settings.rounding)
    return table


def find_member(analysis: Analysis, wanted: Key) -> int:
    """Return a member's position, which is i − 1, or raise if no member has that name."""
    subset = analysis.subset
    if subset.empty:
        raise InputError("This analysis has ranks only. Sync a question to get members.")
    titles, labels, ids = key_array(subset.title.tolist()), None, subset.get("element_id")
    if "label" in subset:
        both = zip(subset.label, analysis._labels or repeat(()), strict=False)
        sets = tuple(tuple(filter(None, (shown, *others))) for shown, others in both)
        labels = Labels(sets, np.arange(len(sets)))
    members = Directory(
        key_array(subset.key.tolist()), titles, labels, analysis._redirects,
        ids=None if ids is None else ids.to_numpy(object), id_prefix="",
        own_keys={} if analysis.mixed else None,
    )  # fmt: skip
    advice = "This takes two members of the subset. To choose your own, name both with "
    advice += f"{option('members')}."

    def nearest(text: str) -> Indices:
        return (
            Catalog([titles], None, without_links(titles).matrix)
            .best(text, twins.SUGGESTIONS)
            .nodes
        )

    find = twins.finder(
        members, [wanted], lambda row: [f"i = {row + 1}"], nearest, "member", advice
    )
    return find(wanted)


def _conserving(graph: Graph, g1: Any) -> Any:
    """Return G1 in a form to multiply with, or refuse it if a column does not sum to zero."""
    if g1.shape != (graph.nodes, graph.nodes):
        raise InputError(f"G1 must be {graph.nodes:,} by {graph.nodes:,}, not {g1.shape}.")
    if isinstance(g1, sparse.linalg.LinearOperator):
        # Columns of an operator are out of sight, but a random mix of them shows any that leak.
        mix = np.random.default_rng(0).uniform(1, 2, graph.nodes)
        _require_zero_sum(np.asarray(g1 @ mix, float), "A mix of the columns of G1")
        return g1
    g1 = sparse.csc_array(g1, dtype=float)
    for column in np.flatnonzero(~(np.abs(g1.sum(axis=0)) <= _BALANCED * abs(g1).sum(axis=0))):
        name = f"Column {column} of G1 ({graph.titles_of([int(column)])[0]})"
        _require_zero_sum(g1[:, [column]].data, name)
    return g1


def _require_zero_sum(values: Floats, name: str) -> None:
    if not (np.isfinite(values).all() and abs(values.sum()) <= _BALANCED * norm(values)):
        raise InputError(
            f"{name} sums to {values.sum():.3g}, not 0. A perturbation may only move probability: "
            "if it makes or destroys any, there is no stationary state to respond. "
            "Take from other nodes what it adds to some."
        )


def _members(graph: Graph, analysis: Analysis) -> Indices:
    """Find the analysis's members in this graph, which may have been exported since."""
    if analysis.scores is not None and graph.keys.equals(pa.array(analysis.scores.index)):
        i = analysis.scores["subset"].to_numpy(int, na_value=0)
        return ranking.strongest(np.flatnonzero(i), i, len(analysis.subset))

    ids = analysis.ids if isinstance(analysis, StoredAnalysis) else {}
    keys = analysis.subset.key
    names = keys.to_dict()
    if are_mixed(graph.labels) and "label" in analysis.subset:
        names = {
            i: f"{label}:{keys[i]}" if label else keys[i]
            for i, label in analysis.subset.label.items()
        }
    by_keys = replace(graph, captions=None, origin=Origin())
    by_key = finder(by_keys, names.values())
    by_id: dict[int | str, int] = {}
    if graph.ids is not None:
        nodes = np.flatnonzero(np.isin(graph.ids, list(ids.values())))
        by_id = dict(zip(graph.ids[nodes].tolist(), nodes.tolist(), strict=True))

    def find(i: int, key: Key) -> int:
        """Find a member's node. Its id is tried first, since its key may be missing or repeated."""
        node = by_id.get(ids.get(i, -1))
        return node if node is not None and graph.keys_of([node]) == [key] else by_key(names[i])

    try:
        return np.array([find(i, key) for i, key in keys.items()])
    except InputError as error:
        raise InputError(f"A member cannot be found in this graph; sync again. {error}") from None
