"""Making a graph, and finding its nodes."""

import unicodedata
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support.graphs import links_of

from graphresp import Graph, InputError, Question, Study, analyze, read_graph, write_snapshot
from graphresp.analysis.pairs import resolve_all
from graphresp.analysis.subset import resolve
from graphresp.graph import titles


@pytest.mark.parametrize(
    "typed",
    ["kurt gödel", "Kurt_Gödel", " KURT GÖDEL ", unicodedata.normalize("NFD", "Kurt Gödel")],
)
def test_case_underscores_and_accent_forms_find_the_node(sample, typed):
    assert sample.keys[sample.find(typed)].as_py() == "Kurt Gödel"


def test_an_exact_title_wins_and_an_ambiguous_one_lists_candidates():
    graph = Graph.from_scipy(np.ones((2, 2)), ["Red Dwarf", "Red dwarf"])
    assert graph.find("Red dwarf") == 1
    with pytest.raises(InputError, match=r"any of 2 nodes: 'Red Dwarf'.*'Red dwarf'"):
        graph.find("red dwarf")


@pytest.mark.parametrize("targets", [["2", "3", "1"], [2.0, 3.0, 1.0]])
def test_pandas_columns_of_different_types_name_the_same_nodes(targets):
    table = pd.DataFrame({"source": [1, 2, 3], "target": targets})
    assert [str(key) for key in Graph.from_pandas(table).keys.to_pylist()] == ["1", "2", "3"]
    with pytest.raises(InputError, match="from_pandas"):
        analyze(table)


def test_scipy_pandas_and_networkx_give_the_same_graph():
    links = {("a", "b"): 3.0, ("b", "c"): 0.5, ("c", "c"): 1.0}
    rows = [("a", "b", 1), ("a", "b", 2), ("b", "c", 0.5), ("c", "c", 1)]
    table, multi = pd.DataFrame(rows, columns=["from", "to", "w"]), nx.MultiDiGraph()
    multi.add_weighted_edges_from(rows, "w")
    multi.add_node("alone")
    matrix = [[0, 3, 0, 0], [0, 0, 0.5, 0], [0, 0, 1, 0], [0, 0, 0, 0]]
    expected = nx.pagerank(multi, weight="w", tol=1e-14, max_iter=1000)
    for graph in (
        Graph.from_scipy(np.array(matrix), ["a", "b", "c", "alone"], weighted=True),
        Graph.from_pandas(table, "from", "to", weight="w", nodes=["alone"]),
        Graph.from_networkx(multi, weight="w"),
    ):
        assert links_of(graph) == links
        assert analyze(graph).scores.pagerank.to_dict() == pytest.approx(expected, abs=1e-10)


def test_an_undirected_networkx_graph_has_its_pagerank():
    club = nx.karate_club_graph()
    scores = analyze(Graph.from_networkx(club, weight="weight")).scores
    assert scores.pagerank.to_dict() == pytest.approx(
        nx.pagerank(club, tol=1e-14, max_iter=1000), abs=1e-10
    )


@pytest.mark.parametrize("weight", [None, float("nan"), -1, "3", float("inf")])
def test_a_bad_weight_is_named_and_counted(weight):
    table = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "w": [1, weight, weight]})
    with pytest.raises(InputError, match="on 2 links, such as 2 → 3"):
        Graph.from_pandas(table, weight="w")


def test_weights_of_any_magnitude_give_the_same_ranks():
    links = np.random.default_rng(0).random((20, 20))
    scaled = links * 10.0 ** np.linspace(-250, 250, 20)[:, None]
    plain, extreme = (
        analyze(Graph.from_scipy(m, weighted=True)).scores.pagerank for m in (links, scaled)
    )
    assert extreme.tolist() == pytest.approx(plain.tolist(), abs=1e-10)


def test_an_undirected_self_link_counts_once_only_where_networkx_is_the_measure():
    """`undirected` adds the reverse of every link, which keeps each node's weighted degree."""
    table = pd.DataFrame({"source": ["a", "a"], "target": ["a", "b"], "w": [5.0, 1.0]})
    assert links_of(Graph.from_pandas(table, weight="w", undirected=True))["a", "a"] == 10
    network = nx.from_pandas_edgelist(table, edge_attr="w")
    graph = Graph.from_networkx(network, weight="w")
    assert links_of(graph)["a", "a"] == 5
    expected = nx.pagerank(network, weight="w", tol=1e-14, max_iter=1000)
    assert analyze(graph).scores.pagerank.to_dict() == pytest.approx(expected, abs=1e-10)


@pytest.mark.filterwarnings("ignore:Changing the sparsity")
@pytest.mark.parametrize("weighted", [False, True])
def test_a_matrix_that_is_edited_between_questions_gives_the_new_answer(weighted, tmp_path):
    links = (np.arange(1.0, 145) * (np.arange(144) % 5 < 2)).reshape(12, 12)
    graph = Graph.from_scipy(links, weighted=weighted)
    study = Study(graph)
    for place, value in (((0, 2), 1), ((0, 1), 3), ((0, 5), 0), ((0, 2), 0)):
        before = study.analyze(), study.trace(0, 7), graph.search("2"), graph.fingerprint
        graph.matrix[place] = links[place] = value
        write_snapshot(graph, tmp_path / "graph.npz")
        fresh = Graph.from_scipy(links, weighted=weighted)
        network = nx.DiGraph(links if weighted else links > 0)
        expected = pytest.approx(nx.pagerank(network, tol=1e-14, max_iter=1000), abs=1e-10)
        for analysis in (study.analyze(), analyze(graph)):
            assert analysis.scores.pagerank.to_dict() == expected and analysis.links == fresh.links
        assert study.trace(0, 7).chance == Study(fresh).trace(0, 7).chance
        assert graph.search("2").equals(fresh.search("2"))
        assert (graph.fingerprint != before[3]) == (weighted or value != 3)
        assert links_of(read_graph(tmp_path / "graph.npz")) == links_of(fresh)


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf])
def test_an_edit_that_makes_no_graph_is_refused(weight):
    graph = Graph.from_scipy(np.ones((3, 3)), weighted=True)
    study = Study(graph)
    study.analyze()
    graph.matrix.data[0] = weight
    with pytest.raises(InputError, match="negative or no number"):
        study.analyze()
    graph.matrix.resize((2, 2))
    with pytest.raises(InputError, match="3 keys"):
        analyze(graph)


@pytest.mark.parametrize("typed", ["{}", "Node {}", "node_{}"])
def test_hundreds_of_names_take_as_many_passes_over_the_nodes_as_one(typed, monkeypatch):
    ring = Graph.from_scipy(np.roll(np.eye(400), 1, axis=1))
    graph = replace(ring, captions=pa.array([f"Node {n}" for n in range(400)]))
    passes, rows = [], titles.rows
    monkeypatch.setattr(titles, "rows", lambda *given: passes.append(1) or rows(*given))
    graph.find(typed.format(7))
    for_one, names = len(passes), [typed.format(n) for n in range(300)]
    assert resolve(graph, Question(members=names)).members == list(range(300))
    assert len(resolve_all(graph, {n: Question(inject=n, absorb=399) for n in names})) == 300
    assert len(passes) == 3 * for_one
