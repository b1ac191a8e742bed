"""The trace against sums over walks, and against known answers."""

import json
import re
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.console import Console
from scipy import sparse
from scipy.sparse.linalg import spsolve
from support import dense, graphs, plain, properties
from support.workbench import cli, cli_json, complaint

import graphresp
from graphresp import Graph, InputError, Question, Settings, analyze, explain, trace
from graphresp.google import passes, returns
from graphresp.views import story, terminal, words


@settings(max_examples=settings().max_examples // 2)
@given(graphs.matrices(smallest=2, largest=8), st.sampled_from([1e-10, 1e-4]), st.data())
def test_every_figure_is_within_its_bound(links, tolerance, data):
    stops = data.draw(st.lists(graphs.nodes_of(links), min_size=2, max_size=4, unique=True))
    starts, ends, b = stops[::2], stops[1::2], dense.follow_matrix(links)
    found = trace(
        graphs.as_graph(links), starts, ends, top=6, settings=Settings(tolerance=tolerance)
    )
    chance, bound = dense.trips(b, starts, ends), found.error_bound + 1e-13
    assert (
        found.chance == pytest.approx(chance, rel=bound, abs=0) and found.error_bound <= tolerance
    )
    if not chance:
        assert (found.steps, found.way_back) == (None, dense.trips(b, ends, starts) > 0)
        either_way = nx.Graph(links + links.T)
        joined = any(nx.has_path(either_way, start, end) for start in starts for end in ends)
        assert found.way_undirected == joined
        return
    shares = dense.link_shares(b, starts, ends)
    visits = np.maximum(shares.sum(axis=0), shares.sum(axis=1))
    close = {"rel": bound, "abs": bound}
    assert found.shares.to_numpy() == pytest.approx(visits, **close)
    assert found.steps == pytest.approx(shares.sum(), rel=bound)
    between = np.sort(np.delete(visits, stops))[::-1]
    assert found.carriers.share.tolist() == pytest.approx(between[: len(found.carriers)], **close)
    assert len(found.carriers) == min(6, np.count_nonzero(between))
    assert found.links.share.tolist() == pytest.approx(
        np.sort(shares[shares > 0])[::-1][:6], **close
    )
    assert found.links.share.tolist() == pytest.approx(
        [shares[x.target, x.source] for x in found.links.itertuples()], **close
    )

    network = nx.DiGraph(links)
    paths = [
        p
        for start in starts
        for p in nx.all_simple_paths(network, start, ends)
        if not set(p[1:-1]) & set(stops)
    ]
    flows = np.sort([np.prod(b[p[1:], p[:-1]]) / len(starts) / chance for p in paths])[::-1]
    assert found.paths.share.tolist() == pytest.approx(
        flows[flows >= flows[0] / 1000][:10], rel=bound
    )

    keys = dict(zip(found.drawn_nodes["rank"], found.drawn_nodes.key, strict=True))
    drawn = np.zeros(b.shape, bool)
    for j, i, share in found.drawn_links.itertuples(index=False):
        drawn[keys[i], keys[j]] = True
        assert share == pytest.approx(shares[keys[i], keys[j]], **close)
    assert found.inside == pytest.approx(dense.trips(b * drawn, starts, ends) / chance, rel=bound)
    assert (dense.link_shares(b * drawn, starts, ends)[drawn] > 0).all()


def test_the_bound_stays_relative_when_the_chance_is_tiny():
    """A ladder of 120 rungs, each of which leaks into a large web."""
    web, rungs = (
        graphs.web(2000, 1).astype(float),
        sparse.eye_array(120, k=1) + sparse.eye_array(120, k=-1),
    )
    leaks = sparse.csr_array((np.full(120, 3.0), (range(120), range(120))), shape=(120, 2000))
    back = sparse.csr_array(([1.0], ([5], [1])), shape=(2000, 120))
    links = sparse.block_array([[rungs, leaks], [back, web]]).tocsr()
    found = trace(Graph.from_scipy(links, weighted=True), 0, 119)
    b, s = sparse.csr_array(dense.follow_matrix(links.toarray())), np.r_[1:119, 120:2120]
    x = spsolve(
        sparse.eye_array(len(s)).tocsc() - b[s][:, s].tocsc(), b[s][:, [0]].toarray(), "NATURAL"
    )
    assert found.chance < 1e-80 and found.error_bound <= 1e-10
    assert found.chance == pytest.approx((b[[119]][:, s] @ x)[0], rel=1e-10, abs=0)
    assert found.shares[1:119].min() >= 1 - 1e-10
    assert len(graphresp.figures(found)["trace"].axes[0].texts) < 30


def test_a_chance_beyond_the_floats_is_an_error_and_leaves_an_analysis_the_rest():
    chain = Graph.from_scipy(sparse.eye_array(5000, k=1))
    with pytest.raises(InputError, match="4,999 steps"):
        trace(chain, 0, 4999)
    result = analyze(chain, Question(inject=0, absorb=4999))
    assert result.trace is None and "4,999 steps" in result.notes[-1]


@pytest.mark.parametrize("alpha", [0.5, 0.85, 0.9])
@pytest.mark.parametrize("way", ["pushes", "solves"])
@settings(max_examples=settings().max_examples // 4)
@given(graphs.matrices(smallest=4), st.data())
def test_passes_are_the_trips_that_blocking_a_node_loses(way, alpha, links, data):
    stops = data.draw(st.lists(graphs.nodes_of(links), min_size=2, max_size=3, unique=True))
    starts, ends, b = stops[::2], stops[1::2], dense.follow_matrix(links, alpha)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(passes, "TINY", 0)
        if way == "solves":
            patch.setattr(returns, "_PASSES", 0), patch.setattr(returns, "_NEGLIGIBLE", 0)
        found = trace(graphs.as_graph(links), starts, ends, settings=Settings(alpha=alpha))
    for node in (*found.carriers.itertuples(), *found.drawn_nodes.itertuples()):
        blocked = b.copy()
        blocked[:, node.key] *= node.key in ends
        blocked[node.key] = 0
        lost = 1 - dense.trips(blocked, starts, ends) / dense.trips(b, starts, ends)
        assert abs(node.passes - lost) <= min(1e-3, 0.02 * node.share) + 1e-9


def test_passes_hold_where_walks_go_on_for_thousands_of_steps():
    """On a line, every trip passes every node between the ends."""
    found = trace(Graph.from_networkx(nx.path_graph(40)), 0, 39, settings=Settings(alpha=0.9999))
    assert found.carriers.share.min() > 10 and found.carriers.passes.min() >= 1 - 1e-3


@pytest.mark.parametrize(("nodes", "seed"), [(80, 0), (160, 0), (320, 0), (320, 4)])
def test_a_tiny_chance_along_a_weighted_two_way_chain_is_within_its_bound(nodes, seed):
    """Mixing overshoots at the far end, where rounding can then swamp a chance of 1e-76."""
    links = sparse.csr_array(np.eye(nodes, k=1) + np.eye(nodes, k=-1))
    links.data = np.random.default_rng(seed).lognormal(0, 3 if nodes == 80 else 2, links.nnz)
    graph, last = graphs.as_graph(links), nodes - 1
    follow, walks, chance = (
        sparse.csr_array(dense.follow_matrix(links.toarray())),
        np.eye(nodes)[0],
        0,
    )
    while walks.sum() > 1e-15 * chance:  # a sum of positive terms, in which nothing cancels
        walks = follow @ walks
        chance, walks[[0, last]] = chance + walks[last], 0
    found = trace(graph, 0, last)
    assert found.chance == pytest.approx(chance, rel=found.error_bound, abs=0)
    assert found.shares.to_numpy() == pytest.approx(plain.Google(links).trips(0, last)[1], rel=1e-5)
    [path] = explain(graph, analyze(graph, Question(members=[0, last])), 0, last).itertuples()
    assert path.share == pytest.approx(path.flow / chance, rel=1e-9, abs=0)


def test_the_strongest_links_are_found_where_each_node_spreads_its_flow_thinly():
    """The start, 4 nodes, 300 nodes, 4 nodes and the end, with every link from one layer to the next."""
    random, links = np.random.default_rng(0), np.zeros((310, 310))
    for sources, targets in pairwise(np.split(np.arange(310), [1, 5, 305, 309])):
        links[np.ix_(sources, targets)] = random.uniform(1, 2, (len(sources), len(targets)))
    b = dense.follow_matrix(links)
    walks = np.linalg.inv(np.eye(310) - b)
    shares = b * np.outer(walks[309], walks[:, 0]) / dense.trips(b, [0], [309])
    found = trace(graphs.as_graph(links), 0, 309).links
    assert len(found) > 8  # more than those of the start and of the end
    assert found.share.to_numpy() == pytest.approx(
        shares[[*found.target], [*found.source]], abs=1e-9
    )
    strongest = np.sort(shares, axis=None)[::-1][: len(found)]
    assert found.share.to_numpy() == pytest.approx(strongest, abs=1e-9)


@pytest.mark.parametrize("name", properties.WITH_ANSWERS)
def test_the_known_passes_where_links_go_both_ways(folder, name):
    known = json.loads((folder / "property/expected.json").read_text())[name]
    found = trace(properties.both_ways(folder, name), known["start"], known["end"])
    assert found.chance == pytest.approx(known["chance"], rel=1e-9)
    rows = found.carriers.set_index("title")
    for carrier in known["carriers"]:
        assert rows.share[carrier["title"]] == pytest.approx(carrier["share"], abs=1e-9)
        assert rows.passes[carrier["title"]] == pytest.approx(carrier["passes"], abs=1e-3)
    most = max(known["carriers"], key=lambda carrier: carrier["passes"])
    assert f", {most['passes']:.0%} pass {most['title']}," in story.answer(found)[0]


def test_visits_beyond_one_are_never_a_percentage(file, tmp_path):
    """Every trip passes b, 1 / (1 − 0.85² / 2) times on average, and 0.85² / 2 of them pass c."""
    command = ("trace", "a", "d", "--file", file("source,target\na,b\nb,c\nc,b\nb,d\n"))
    printed = cli(*command, "--report", tmp_path / "r.html").stdout
    assert printed.startswith("Of the trips from a to d, 100% pass b.")  # c is a dead end
    assert re.search(r"100% █+ +1\.57 +b", printed)
    report = re.sub(
        r"<(style|script)>.*?</\1>|<[^>]*>", " ", (tmp_path / "r.html").read_text(), flags=re.S
    )
    assert max(map(float, re.findall(r"([\d.]+)%", printed + report))) == 100
    assert "100% of trips" in report


def test_a_trace_that_was_stored_without_passes_says_visits(file, tmp_path):
    new = trace(graphresp.read_graph(file("source,target\na,b\nb,c\nc,b\nb,d\n")), "a", "d")
    tables = {
        name: getattr(new, name).drop(columns=["passes", "dead_end"], errors="ignore")
        for name in ("carriers", "drawn_nodes")
    }
    old, console = replace(new, **tables), Console(record=True)
    terminal.trace(console, old)
    graphresp.write_report(old, tmp_path / "r.html")
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    for text in (console.export_text(), report):
        assert (
            "pays 1.57 visits to b and 0.57 visits to c." in text and "passes" not in text.lower()
        )
        assert "may list dead ends" in " ".join(text.split())
    assert ">1.57 visits<" in report


def test_the_headline_counts_a_direct_link_among_the_ways():
    graph = Graph.from_scipy(np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]]), ["a", "b", "c"])
    assert [story.answer(trace(graph, *ends))[0] for ends in ("ab", "ac", (["a", "b"], "c"))] == [
        "Of the trips from a to b, 100% take the direct link.",
        "Of the trips from a to c, 54% take the direct link and 46% pass b.",
        "Of the trips from a or b to c, 67% take the link b → c and 33% take the link a → c.",
    ]
    assert [words.percent(share) for share in (0.994, 0.996, 0.9995)] == ["99%", "99.6%", "100%"]


def test_the_known_trace(wikispeedia, data):
    known = json.loads((data / "wikispeedia/expected-trace.json").read_text())
    found = trace(wikispeedia, known["from"], known["to"])
    assert [found.chance, found.steps] == pytest.approx([known["chance"], known["steps"]], rel=1e-9)
    carriers = found.carriers[["title", "share"]].to_dict("records")
    assert carriers == [pytest.approx(carrier, abs=1e-9) for carrier in known["carriers"]]


def test_the_command_and_an_analysis_give_the_same_trace(on_sample, answer, tmp_path):
    command = ("trace", "University of Cambridge", "Harvard University", *on_sample[1:])
    printed = cli_json(*command)
    assert (
        printed["chance"] == answer.trace.chance
        and len(cli_json(*command, "--top", 3)["carriers"]) == 3
    )
    assert [node["key"] for node in printed["carriers"]] == answer.trace.carriers.key.tolist()
    assert all(
        pair in set(graphs.links_of(graphresp.read_graph(on_sample[2])))
        for pair in pairwise(printed["paths"][0]["path"])
    )
    saving = ("--report", tmp_path / "r.html", "--figures", tmp_path, "--tables", tmp_path)
    assert printed["carriers"][0]["title"] in cli(*command, *saving).stdout.splitlines()[0]
    assert {path.name for path in tmp_path.iterdir()} >= {"r.html", "trace.svg", "trace-paths.csv"}
    assert "both start and end" in complaint("trace", "Tea", "tea", *on_sample[1:])


def test_without_a_path_it_says_whether_there_is_one_back(file, tmp_path):
    on_file = ("--file", file("from,to\na,b\nc,b\nx,y\n"))
    assert (
        "No path leads from b to a. There is one the other way"
        in cli("trace", "b", "a", *on_file).stdout
    )
    assert "Nor does one lead back. With --undirected" in cli("trace", "a", "c", *on_file).stdout
    assert "100% pass b" in cli("trace", "a", "c", *on_file, "--undirected").stdout
    assert "--undirected" not in cli("trace", "a", "x", *on_file).stdout
    assert cli_json("trace", "b", "a", *on_file, "--reverse")["chance"] == 0.85 / 2
    cli("analyze", *on_file, "--inject", "b", "--absorb", "a", "--report", tmp_path / "r.html")
    assert "No path leads" in (tmp_path / "r.html").read_text(encoding="utf-8")
