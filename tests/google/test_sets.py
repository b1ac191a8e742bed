"""Traces between sets, and groups of parallel nodes, against sums over walks."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve
from support import dense, graphs, properties

from graphresp import Graph, InputError, Reading, Settings, Study, read_graph, trace
from graphresp.google import returns
from graphresp.graph.labels import Labels
from graphresp.result import as_shown


def labelled(links, labels):
    return replace(graphs.as_graph(links), labels=Labels.parse(pa.array(labels), ";"))


def without_arrivals(b, nodes):
    blocked = b.copy()
    blocked[nodes] = 0
    return blocked


@settings(max_examples=settings().max_examples // 3)
@given(graphs.matrices(smallest=3, largest=7), st.sampled_from([1e-10, 1e-4]), st.data())
def test_each_start_counts_equally_and_every_figure_is_within_its_bound(links, tolerance, data):
    nodes = data.draw(st.lists(graphs.nodes_of(links), min_size=2, max_size=6, unique=True))
    ends, asked, b = nodes[:1] + nodes[4:], nodes[1:4], dense.follow_matrix(links)
    graph = labelled(links, ["Start" if n in asked else "Other" for n in range(len(links))])
    found = trace(graph, "Start:*", ends, top=7, settings=Settings(tolerance=tolerance))
    own = {start: dense.trips(b, [start], ends, pooled=False) for start in asked}
    starts, bound = [start for start in asked if own[start]], found.error_bound + 1e-13
    assert found.each and found.error_bound <= tolerance and found.starts_with_path == len(starts)
    assert found.chance == pytest.approx(np.mean(list(own.values())), rel=bound, abs=0)
    assert dict(found.starts[["key", "chance"]].values) == pytest.approx(
        {start: own[start] for start in starts}, rel=bound, abs=0
    )
    if not starts:
        return
    assert found.starts.chance.is_monotonic_decreasing or np.allclose(
        np.diff(found.starts.chance).max(), 0
    )
    assert found.starts.share.tolist() == pytest.approx([1 / len(starts)] * len(starts))

    shares = np.mean(
        [dense.link_shares(b, [start], ends, pooled=False) for start in starts], axis=0
    )
    close = {"rel": bound, "abs": bound}
    assert found.shares.to_numpy() == pytest.approx(shares.sum(axis=1), **close)
    assert found.steps == pytest.approx(shares.sum(), rel=bound)
    assert found.direct == pytest.approx(
        np.mean([b[ends, s].sum() / own[s] for s in starts]), **close
    )
    assert found.links.share.tolist() == pytest.approx(
        np.sort(shares[shares > 0])[::-1][:7], **close
    )
    for node in found.carriers.itertuples():
        blocked = without_arrivals(b, node.key)
        left = np.mean([dense.trips(blocked, [s], ends, pooled=False) / own[s] for s in starts])
        assert node.passes == pytest.approx(1 - left, abs=1e-3)

    network = nx.DiGraph(links)
    paths = [
        path
        for start in starts
        for path in nx.all_simple_paths(network, start, ends)
        if not set(path[:-1]) & set(ends)
    ]
    flows = np.sort([np.prod(b[p[1:], p[:-1]]) / own[p[0]] / len(starts) for p in paths])[::-1]
    assert found.paths.share.tolist() == pytest.approx(
        flows[flows >= flows[0] / 1000][:10], rel=bound
    )
    steps = nx.multi_source_dijkstra_path_length(network, asked, weight=lambda *_: 1)
    assert dict(found.ends[["key", "fewest_steps"]].values) == {
        e: steps[e] for e in ends if e in steps
    }
    assert found.ends.share.tolist() == pytest.approx(
        shares[list(found.ends.key)].sum(axis=1), **close
    )

    keys = dict(zip(found.drawn_nodes["rank"], found.drawn_nodes.key, strict=True))
    drawn = np.zeros(b.shape, bool)
    for link in found.drawn_links.itertuples():
        drawn[keys[link.target_rank], keys[link.source_rank]] = True
    inside = np.mean([dense.trips(b * drawn, [s], ends, pooled=False) / own[s] for s in starts])
    assert found.inside == pytest.approx(inside, rel=bound)

    names = graph.labels.of(np.arange(len(links)))
    for pattern in found.patterns.itertuples():
        at = np.array([1 / len(starts) / own[n] if n in starts else 0 for n in range(len(b))])
        for step in pattern.steps:
            at[ends] = 0
            at = (b @ at) * [name == step["label"] for name in names]
        assert pattern.share == pytest.approx(at[ends].sum(), **close)


@settings(max_examples=settings().max_examples // 3)
@given(graphs.matrices(smallest=4, largest=8), st.data())
def test_pooled_starts_have_the_trips_that_left_them_last(links, data):
    nodes = data.draw(st.lists(graphs.nodes_of(links), min_size=4, max_size=4, unique=True))
    starts, ends, b = nodes[:3], nodes[3:], dense.follow_matrix(links)
    found, network = trace(graphs.as_graph(links), starts, ends), nx.DiGraph(links)
    assert not found.each
    assert set(found.starts.key) == {s for s in starts if nx.has_path(network, s, ends[0])}
    for row in found.starts.itertuples():
        own = dense.trips(without_arrivals(b, starts), [row.key], ends)
        assert row.chance == pytest.approx(own, abs=1e-9 * found.chance)
        assert row.share == pytest.approx(own / 3 / dense.trips(b, starts, ends), abs=1e-9)
        assert row.fewest_steps == nx.shortest_path_length(network, row.key, ends[0])


def test_every_starts_chance_is_relatively_exact_however_they_differ():
    """Each node of a chain is a start, and most of what leaves it leaks away."""
    links = sparse.lil_array((122, 122))
    for node in range(120):
        links[node, node + 1], links[node + 1, node], links[node, 121] = 1, 1, 8
    found = trace(Graph.from_scipy(links, weighted=True), range(120), 120, each=True)
    b = sparse.csc_array(dense.follow_matrix(links.toarray()))
    h = spsolve(
        sparse.eye_array(120).tocsc() - b[:120, :120].T.tocsc(),
        b[[120], :120].toarray()[0],
        "NATURAL",
    )
    assert h.min() < 1e-120 and found.error_bound <= 1e-10
    assert found.starts.sort_values("key").chance.tolist() == pytest.approx(h, rel=1e-10, abs=0)
    assert found.shares[120] == pytest.approx(1, rel=1e-10)


@pytest.mark.parametrize("seed", [0, 2])
def test_thousands_of_ends_against_plain_iteration(seed):
    links = graphs.web(4000, seed)
    start, ends = np.diff(links.indptr).argmax(), np.arange(1, 4000, 3)
    ends = ends[ends != start]
    b, at, arrived = (
        sparse.csr_array(dense.follow_matrix(links.toarray())),
        np.eye(1, 4000, start)[0],
        0,
    )
    for _ in range(300):
        at = b @ at
        arrived, at[[start, *ends]] = arrived + at[ends], 0
    found = trace(graphs.as_graph(links), start, ends)
    assert found.chance == pytest.approx(arrived.sum(), rel=1e-10)
    assert found.shares[ends].to_numpy() == pytest.approx(arrived / arrived.sum(), abs=1e-10)


def test_a_start_too_faint_for_the_floats_is_named():
    chain = Graph.from_scipy(sparse.eye_array(5000, k=1))
    with pytest.raises(InputError, match=r"from 0, but with too small a chance.*`each=False`"):
        trace(chain, [0, 4990], 4999, each=True)


@pytest.mark.parametrize("name", properties.WITH_ANSWERS)
def test_a_whole_label_on_a_real_graph_against_plain_iteration(folder, name, tmp_path):
    path = properties.write_apoc(folder, name, tmp_path / "apoc.csv")
    graph = read_graph(path, Reading(undirected=True))
    nodes, relationships = properties.records(folder, name)
    ends = np.array([(r["start"]["id"], r["end"]["id"]) for r in relationships], int).T
    links = sparse.coo_array((np.ones(ends.shape[1]), ends), (len(nodes),) * 2).tocsr()
    links = ((links + links.T) > 0).astype(float)
    b_t = sparse.diags_array(0.85 / np.maximum(links.sum(axis=1), 1)) @ links
    label, end = ("Compound", 14_700) if len(nodes) > 20_000 else ("Person", ends[1, 0])
    h = np.zeros(len(nodes))
    for _ in range(600):
        h[end] = 1
        h = b_t @ h
    own = [h[n] for n, node in enumerate(nodes) if label in node["labels"] and n != end and h[n]]
    found = Study(graph).trace(f"{label}:*", f"(node #{end})")
    assert found.starts.chance.tolist() == pytest.approx(sorted(own, reverse=True), rel=1e-9, abs=0)
    assert found.starts_with_path == len(own) and found.error_bound <= 1e-10


@st.composite
def payments(draw):
    """Draw links among a few banks by way of parallel nodes, their labels, and the banks' number."""
    random, banks = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(2, 4))
    pairs = [random.choice(banks, 2, replace=False) for _ in range(draw(st.integers(1, 5)))]
    pairs = [
        pair for pair in [*pairs, *pairwise(range(banks))] for _ in range(random.choice([1, 2, 5]))
    ]
    links = np.zeros((banks + len(pairs),) * 2)
    weights = draw(st.sampled_from(["none", "by node", "by link"]))
    for node, (payer, paid) in enumerate(pairs, banks):
        amounts = random.lognormal(0, 1, 2 if weights == "by link" else 1)
        links[payer, node], links[node, paid] = amounts[0], amounts[-1]
    links = links + links.T if draw(st.booleans()) else links
    return (
        links > 0 if weights == "none" else links,
        ["Bank"] * banks + ["Payment"] * len(pairs),
        banks,
    )


@pytest.mark.parametrize("way", ["pushes", "solves"])
@settings(max_examples=settings().max_examples // 5)
@given(payments(), st.booleans())
def test_a_group_has_the_figures_of_all_its_members_together(way, drawn, each):
    links, labels, banks = drawn
    with pytest.MonkeyPatch.context() as patch:
        if way == "solves":
            patch.setattr(returns, "_PASSES", 0), patch.setattr(returns, "_NEGLIGIBLE", 0)
        found = trace(labelled(links, labels), 0, banks - 1, top=99, each=each)
    b, ends = dense.follow_matrix(links), [banks - 1]
    chance, shown = dense.trips(b, [0], ends, not each), as_shown(found)
    assert len(found.carriers) == np.count_nonzero(found.shares[: banks - 1]) - (
        not each
    ) + np.count_nonzero(found.shares[banks:])
    assert shown.carriers.share.sum() == pytest.approx(found.carriers.share.sum())
    members = {group.keys[0]: group.keys for group in found.groups.itertuples()}
    for group in found.groups.itertuples():
        assert group.title.startswith(f"{len(group.keys)} Payment") and len(group.keys) > 1
        assert group.share == pytest.approx(found.shares[group.keys].sum())
        left = dense.trips(without_arrivals(b, group.keys), [0], ends, not each) / chance
        assert group.passes == pytest.approx(1 - left, abs=1e-3)
        assert (b[group.keys, group.source] > 0).all() and (b[group.target, group.keys] > 0).all()
    for path in shown.paths.itertuples():
        at = np.eye(len(b))[0]
        for node in path.path[1:]:
            at = (b @ at) * np.isin(range(len(b)), members.get(node, node))
        assert path.share == pytest.approx(at.sum() / chance, rel=1e-6)
    if links.dtype == bool:
        alike = Counter((*links[n], *links[:, n]) for n in found.carriers.key if n >= banks)
        carries = {0, *np.flatnonzero(found.shares)}
        neighbours = [{n % len(b) for n in np.flatnonzero(kind)} & carries for kind in alike]
        pairs = zip(alike.values(), neighbours, strict=True)
        sizes = [size for size, others in pairs if size > 1 and len(others) == 2]
        assert sorted(found.groups["count"]) == sorted(sizes)
