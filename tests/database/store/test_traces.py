"""The trace, groups and jumps as they are stored, read back with plain Cypher."""

import networkx as nx
import pytest
from support.graphs import links_of
from support.workbench import PAIR, before_stage

import graphresp
from graphresp.demo.sample import QUESTION


def test_every_drawn_link_is_real_and_lies_on_a_way_from_start_to_end(loaded, sample, answer):
    loaded.cli("sync", *PAIR, "--write-top", 0)
    flows = loaded.cypher(
        "MATCH (a)-[r:GR_FLOW {analysis: 'default'}]->(b) RETURN a.title, b.title, r.share"
    )
    network, (start, end) = nx.DiGraph([row[:2] for row in flows]), PAIR[1::2]
    assert 10 < len(flows) <= 36 and set(network.edges) <= set(links_of(sample))
    assert all(nx.has_path(network, start, n) and nx.has_path(network, n, end) for n in network)
    carriers = loaded.cypher(
        "MATCH (:GrAnalysis)-[c:GR_CARRIER]->(n) RETURN n.title, c.share ORDER BY c.rank"
    )
    assert dict(carriers) == pytest.approx(answer.trace.shares[list(network)].to_dict(), abs=1e-10)
    passes = loaded.cypher("MATCH ()-[c:GR_CARRIER]->() RETURN c.passes ORDER BY c.rank")
    assert [value for (value,) in passes] == pytest.approx(
        answer.trace.drawn_nodes.passes.tolist(), abs=1e-4
    )
    stored = loaded.cypher("MATCH (a:GrAnalysis) RETURN a.format, a.chance, a.steps")
    assert stored == [pytest.approx([6, answer.trace.chance, answer.trace.steps], rel=1e-10)]

    loaded.cli("sync", "--inject", "Tea")
    assert not loaded.cypher("MATCH ()-[r:GR_FLOW|GR_CARRIER]->() RETURN r")
    assert "no trace" in loaded.complaint("browse", "--trace")


def test_a_carrier_that_is_deleted_during_the_sync_is_left_out(loaded, answer):
    gone = answer.trace.carriers.key[0]
    with before_stage(
        "PageRank", lambda: loaded.cypher("MATCH (n {title: $t}) DETACH DELETE n", t=gone)
    ):
        written = graphresp.sync(loaded.database, QUESTION).written
    assert written["carriers"] == len(answer.trace.drawn_nodes) - 1


def test_jumps_land_by_a_property_and_links_turn_round(loaded, sample, tmp_path):
    loaded.cypher("MATCH (n) WHERE n.title STARTS WITH 'C' SET n.views = size(n.title) * 1e-5")
    loaded.cypher("MATCH (n {title: 'Tea'}) SET n.views = 2")
    network = nx.DiGraph(list(links_of(sample))).reverse()
    expected = nx.pagerank(network, personalization=loaded.values("views"), tol=1e-15, max_iter=999)
    loaded.cli("export", tmp_path / "graph", "--teleport", "views", "--reverse")
    for source in (("--teleport", "views", "--reverse"), ("--file", tmp_path / "graph")):
        loaded.cli("sync", *PAIR, *source)
        assert loaded.values("gr_pagerank") == pytest.approx(expected, abs=1e-10)
    hidden = loaded.json("query", "hidden-links")["rows"][0]
    assert loaded.cypher(loaded.json("explain", hidden["source"], hidden["target"])["query"])
    loaded.cypher("MATCH (n {title: 'Tea'}) SET n.views = 'many'")
    assert "such as 'Tea'" in loaded.complaint("sync", "--teleport", "views")


def test_an_analysis_with_groups_and_no_split_comes_back_whole(loaded, file, tmp_path):
    members = file("title,group\nTea,a\nChina,b\nIndia,b\n")
    synced = loaded.json("sync", "--members", members, "--seed", "Tea", "--link", "Tea", "China")
    assert loaded.json("show") == synced and synced["lambda_c"] is None
    assert loaded.cypher("MATCH ()-[m:GR_MEMBER]->() RETURN m.group ORDER BY m.i") == [
        ["a"],
        ["b"],
        ["b"],
    ]
    assert all(
        row["weight"] > 0
        for row in loaded.json("query", "member-links", "--param", "member=Tea")["rows"]
    )
    assert len(loaded.json("sensitivity")["matrix"]) == 3
    assert "China" in loaded.cli("sensitivity", "--figures", tmp_path, "--tables", tmp_path).stdout
    assert (tmp_path / "sensitivity.svg").exists() and (tmp_path / "sensitivity.csv").exists()


def test_a_batch_has_traces_and_is_redone_for_other_seeds(loaded, file):
    def status(*options):
        return loaded.json("batch", file("name,inject,absorb\na,Tea,Jazz\n"), *options)["analyses"][
            0
        ]["status"]

    assert [status(), status("--seed", "Opera"), status("--seed", "Opera")] == [
        "synced",
        "synced",
        "kept",
    ]
    assert loaded.json("show", "--name", "a")["trace"]["carriers"]
