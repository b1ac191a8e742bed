"""Cuts against brute force, and against NetworkX."""

import math
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from support import dense, graphs, properties

from graphresp import Graph, Settings, cut
from graphresp.google import returns, swallowing
from graphresp.graph.labels import Labels


class Case:
    """A small graph with a question, and the definitions on it."""

    def __init__(self, links, starts, ends, each, by_links, allowed):
        self.links, self.starts, self.ends, self.each, self.by_links = (
            links,
            starts,
            ends,
            each,
            by_links,
        )
        self.b, self.among = dense.follow_matrix(links), () if allowed is None else "Yes:*"
        self.has_path = self.connected([])
        own = {s: dense.trips(self.b, [s], ends, pooled=False) for s in self.has_path}
        self.a = np.zeros(len(links))
        self.a[self.has_path] = [1 / own[s] if each else 1 for s in self.has_path]
        names = ["Yes" if allowed and n in allowed else "No" for n in range(len(links))]
        self.graph = replace(graphs.as_graph(links), labels=Labels.parse(pa.array(names), ";"))
        self.is_symmetric = np.array_equal(links != 0, links.T != 0)
        if by_links:
            self.units = {self.link(j, i) for j, i in np.argwhere(links).tolist()}
        else:
            self.units = set(allowed or range(len(links))) - {*ends, *([] if each else starts)}

    def link(self, j, i):
        return frozenset([(j, i), (i, j)] if self.is_symmetric else [(j, i)])

    def named(self, table):
        return (
            list(map(self.link, table.source, table.target)) if self.by_links else list(table.key)
        )

    def rest(self, matrix, units):
        matrix = matrix.copy()
        for unit in units:
            if self.by_links:
                matrix[tuple(np.array(list(unit)).T)] = 0
            else:
                matrix[unit] = matrix[:, unit] = 0
        return matrix

    def connected(self, units):
        network = nx.DiGraph(self.rest(self.links, units))
        return [s for s in self.starts if nx.descendants(network, s) & set(self.ends)]

    def lies_on_a_path(self, unit):
        network = nx.DiGraph(self.links)
        paths = (p for s in self.starts for p in nx.all_simple_paths(network, s, self.ends))
        paths = (p for p in paths if not set(p[:-1]) & {*self.ends})
        paths = (p for p in paths if self.each or not set(p[1:]) & {*self.starts})
        return any(unit & set(pairwise(p)) if self.by_links else unit in p for p in paths)

    def arriving(self, units):
        b, s = self.rest(self.b.T, units).T, np.ones(len(self.b), bool)
        s[self.ends if self.each else [*self.ends, *self.starts]] = False
        x = self.a + np.linalg.solve(np.eye(len(b)) - b * np.outer(s, s), s * (b @ self.a))
        return (b @ x)[self.ends].sum()

    def left(self, units):
        return self.arriving(units) / self.arriving([])

    def ask(self, **options):
        return cut(
            self.graph,
            self.starts,
            self.ends,
            each=self.each,
            links=self.by_links,
            among=self.among,
            **options,
        )


@st.composite
def cases(draw, largest=8):
    links = draw(graphs.matrices(smallest=4, largest=largest))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    links = links | (random.random(links.shape) < 2 / len(links)) if links.dtype == bool else links
    links = links + links.T if draw(st.booleans()) else links
    nodes, by_links = random.permutation(len(links)).tolist(), draw(st.booleans())
    starts, ends = nodes[: draw(st.integers(1, 2))], nodes[-draw(st.integers(1, 2)) :]
    if draw(st.booleans()):  # or most answers would be about a direct link
        links[np.ix_(starts, ends)] = links[np.ix_(ends, starts)] = 0
    allowed = None if by_links or draw(st.booleans()) else nodes[1:-2:2] + nodes[:1]
    return Case(links, starts, ends, draw(st.booleans()), by_links, allowed)


@pytest.mark.parametrize("way", ["pushes", "solves", "few at first"])
@settings(max_examples=settings().max_examples // 4)
@given(cases())
def test_each_step_stops_the_most_and_all_come_near_the_best(way, case):
    with pytest.MonkeyPatch.context() as patch:
        if way == "solves":
            patch.setattr(returns, "_PASSES", 0), patch.setattr(returns, "_NEGLIGIBLE", 0)
        patch.setattr(swallowing, "_FIRST", 1 if way == "few at first" else 200)
        found = case.ask(top=3)
    order = case.named(found.cuts)
    if not case.has_path:
        assert found.cuts.empty and found.chokes.empty and found.fewest.empty
        return
    assert found.error_bound <= 1e-10 and set(order) <= case.units
    for count, row in enumerate(found.cuts.itertuples(), 1):
        before, left = case.left(order[: count - 1]), case.left(order[:count])
        best = min(case.left([*order[: count - 1], unit]) for unit in case.units)
        assert before - left >= (before - best) * (1 - 1e-6) - 1e-13
        assert [row.left, row.stops] == pytest.approx(
            [left, before - left], abs=found.error_bound + 1e-13
        )
        if row.dead_end:
            assert not case.lies_on_a_path(order[count - 1])
        assert row.cut_off == len(case.has_path) - len(case.connected(order[:count]))
    if len(order) < 3:
        assert all(
            case.left([*order, unit]) == pytest.approx(case.left(order)) for unit in case.units
        )
    if len(order) > 1 and math.comb(len(case.units), 2) < 300:
        best = min(map(case.left, combinations(case.units, 2)))
        assert 1 - found.cuts.left[1] >= (1 - 1 / math.e) * (1 - best)


@given(cases(largest=16))
def test_the_choke_points_and_the_fewest_are_those_of_the_definitions(case):
    found = case.ask(top=1)
    if not case.has_path:
        return
    lost = {unit: set(case.has_path) - set(case.connected([unit])) for unit in case.units}
    needed = {unit: len(starts) for unit, starts in lost.items() if starts - {unit}}
    assert dict(zip(case.named(found.chokes), found.chokes.cut_off, strict=True)) == needed
    assert found.chokes.cut_off.is_monotonic_decreasing

    network = nx.DiGraph()
    for node in range(len(case.links)):
        network.add_edge(
            ("in", node), ("out", node), **({"capacity": 1} if node in case.units else {})
        )
    for j, i in np.argwhere(case.links).tolist():
        network.add_edge(("out", j), ("in", i), **({"capacity": 1} if case.by_links else {}))
    network.add_edges_from(
        [("s", ("in", s)) for s in case.starts] + [(("in", e), "t") for e in case.ends]
    )
    if case.connected(case.units):
        assert found.fewest is None and "path" in found.fewest_reason
    else:
        fewest = case.named(found.fewest)
        assert len(set(fewest)) == len(fewest) == nx.minimum_cut_value(network, "s", "t")
        assert set(fewest) <= case.units and not case.connected(fewest)


@pytest.mark.parametrize("seed", range(2))
def test_a_web_crawl_against_networkx(seed):
    links = graphs.web(1500, seed)
    links = links + links.T if seed % 2 else links
    network, graph = nx.DiGraph(links), graphs.as_graph(links)
    core = sorted(max(nx.strongly_connected_components(network), key=len), key=network.degree)
    end = core[-1]
    start = next(node for node in core[::-1] if node != end and not network.has_edge(node, end))
    found = cut(graph, start, end)
    assert len(found.fewest) == len(nx.minimum_node_cut(network, start, end))
    b, rest = dense.follow_matrix(links.toarray()), np.ones(1500)
    rest[found.cuts.key.tolist()] = 0
    left = dense.trips(b * rest, [start], [end]) / dense.trips(b, [start], [end])
    assert abs(found.cuts.left.iloc[-1] - left) <= found.error_bound <= 1e-10
    assert len(cut(graph, start, end, links=True).fewest) == nx.edge_connectivity(
        network, start, end
    )
    above, counts = nx.immediate_dominators(network.reverse(), end), {}
    for node in above.keys() - {end}:
        while (node := above[node]) != end:
            counts[node] = counts.get(node, 1) + 1
    chokes = cut(graph, np.delete(range(1500), end), end, each=True, top=1).chokes
    assert dict(zip(chokes.key, chokes.cut_off, strict=True)) == counts


@pytest.mark.long
def test_a_long_ring_and_a_wide_front():
    ring = Graph.from_networkx(nx.cycle_graph(2000))
    found = cut(ring, 0, 700, settings=Settings(alpha=0.999))
    assert found.chokes.empty and len(found.fewest) == 2 and found.cuts.left.tolist()[1:] == [0]
    assert 0 < found.cuts.left[0] < 1e-9
    for width in (1000, 1001):
        middle = np.arange(2, width + 2)
        ends = np.r_[0 * middle, middle], np.r_[middle, 0 * middle + 1]
        found = cut(
            Graph.from_scipy(sparse.coo_array((np.ones(2 * width), ends), (width + 2,) * 2)), 0, 1
        )
        assert found.cuts.stops.tolist() == pytest.approx([1 / width] * 5)
        assert (
            len(found.fewest) == 1000 if width == 1000 else "more than 1,000" in found.fewest_reason
        )


def test_from_kevin_bacon_to_meg_ryan(data):
    found = cut(properties.both_ways(data, "movies"), "Kevin Bacon", "Meg Ryan")
    assert found.cuts.title.tolist() == ["Tom Hanks", "A Few Good Men", "Apollo 13", "Frost/Nixon"]
    assert found.cuts.left.tolist() == pytest.approx([0.5178, 0.0638, 0.0176, 0], abs=5e-5)
    assert found.chokes.empty and len(found.fewest) == 3
