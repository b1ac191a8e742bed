"""Jumps that land unevenly, against the definitions and other programs."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import dense, graphs
from support.plain import distance
from support.workbench import PAIR, cli, cli_json, complaint

import graphresp
from graphresp import InputError, Question, Reading, Settings, analyze, read_graph

ROUNDING = 1e-12


@st.composite
def cases(draw, largest=14):
    links = draw(graphs.matrices(smallest=3, largest=largest))
    seeds = draw(st.dictionaries(graphs.nodes_of(links), st.sampled_from([1, 0.01, 7]), min_size=1))
    if draw(st.booleans()):
        seeds = dict.fromkeys(range(len(links)), 0.1) | seeds
    v = np.array([seeds.get(node, 0) for node in range(len(links))], float)
    return links, Settings(seeds=seeds), v, dense.google(links, v=v)


@given(cases(), st.data())
def test_ranks_the_response_and_the_reduced_matrix(case, data):
    links, settings, v, google = case
    r = list(data.draw(graphs.subsets_of(links)))
    result = analyze(graphs.as_graph(links), Question(pump={0: 1, 1: -0.5}, members=r), settings)
    bound = result.error_bound + ROUNDING
    assert distance(result.scores.pagerank, dense.pagerank(google)) <= bound
    assert distance(result.scores.cheirank, dense.pagerank(dense.google(links.T, v=v))) <= bound
    p1 = dense.pump_response(google, np.eye(len(v))[0] - np.eye(len(v))[1] / 2)
    assert distance(result.scores.p1, p1) <= bound * max(1, distance(0, p1))

    s = [node for node in range(len(v)) if node not in r]
    g_r, walk = google[np.ix_(r, r)], google[np.ix_(s, r)]
    if dense.pagerank(google)[r].sum() > 1e-13:
        g_r = g_r + google[np.ix_(r, s)] @ np.linalg.solve(
            np.eye(len(s)) - google[np.ix_(s, s)], walk
        )
    else:  # what jumps never comes back
        g_r = g_r + sum(
            google[np.ix_(r, s)] @ np.linalg.matrix_power(google[np.ix_(s, s)], n) @ walk
            for n in range(250)
        )
    assert distance(result.g_r, g_r) <= bound + 1e-11
    if result.g_pr.isna().all(axis=None):
        assert not v.all() and "cannot be split" in " ".join(result.notes)
    else:
        _, _, g_pr, _, lambda_c = dense.reduced(google, r)
        assert distance(result.g_pr, g_pr) <= bound + 1e-10 * max(1, distance(0, g_pr))
        assert result.lambda_c == (lambda_c and pytest.approx(lambda_c, abs=bound))


@given(cases(largest=7), st.data())
def test_a_links_sensitivity_and_influence(case, data):
    links, settings, _, google = case
    graph, pagerank = graphs.as_graph(links), dense.pagerank(google)
    j, i = data.draw(graphs.nodes_of(links)), data.draw(graphs.nodes_of(links))
    scores, reached = analyze(graph, Question(link=(j, i)), settings).scores, pagerank > 1e-13
    expected = dense.link_response(google, j, i)[reached] / pagerank[reached]
    assert scores.sensitivity[reached].to_numpy() == pytest.approx(expected, abs=1e-8)
    assert scores.sensitivity[~reached].isna().all()
    if not reached[i]:
        with pytest.raises(InputError, match="no PageRank"):
            graphresp.influence(graph, i, settings=settings)
        return
    for link in graphresp.influence(graph, i, top=3, settings=settings).itertuples():
        expected = dense.link_response(google, link.source, link.target)[i] / pagerank[i]
        assert link.sensitivity == pytest.approx(expected, abs=1e-8)


def test_seeds_give_networkxs_personalised_pagerank(on_sample, sample, tmp_path):
    seeds = ("--seed", "Tea=3", "--seed", "jazz")
    assert (
        "Jumps land on Tea and Jazz."
        in cli(*on_sample, *seeds, "--csv", tmp_path / "all.csv").stdout
    )
    network = nx.DiGraph(list(graphs.links_of(sample)))
    expected = nx.pagerank(network, personalization={"Tea": 3, "Jazz": 1}, tol=1e-15, max_iter=999)
    found = pd.read_csv(tmp_path / "all.csv", index_col="key").pagerank.to_dict()
    assert found == pytest.approx(expected, abs=1e-10)
    assert "--seed weight" in complaint(*on_sample, "--seed", "Tea=-1", status=2)


def test_a_node_tables_weights_hold_on_weighted_links_also_from_a_snapshot(
    generated_data, tmp_path
):
    path = generated_data / "generated/weighted-crawl.tsv"
    links = pd.read_csv(path, sep="\t")
    size = links[["source", "target"]].max(axis=None) + 1
    matrix, jumps = np.zeros((size, size)), np.random.default_rng(0).integers(4, size=size)
    matrix[links.source, links.target] = links.weight
    pd.DataFrame({"id": range(size), "jumps": jumps}).to_csv(tmp_path / "nodes.csv", index=False)
    reading = Reading(weight="weight", nodes=tmp_path / "nodes.csv", teleport="jumps")
    graphresp.write_snapshot(read_graph(path, reading), tmp_path / "graph")
    found = analyze(read_graph(tmp_path / "graph")).scores.pagerank.sort_index().to_numpy()
    assert np.abs(found - dense.pagerank(dense.google(matrix, v=jumps))).sum() < 1e-10


def test_the_maritime_authors_biased_pagerank_also_from_a_snapshot(data, tmp_path):
    folder = data / "maritime"
    reading = Reading(weight="weight", nodes=folder / "teleport.tsv", teleport="weight")
    graphresp.write_snapshot(read_graph(folder / "maritime-1stON.txt", reading), tmp_path / "graph")
    scores = analyze(read_graph(tmp_path / "graph")).scores
    expected = pd.read_csv(folder / "maritime-1stON-Biased-1stON-PR-085.dat", sep="\t")
    assert scores.pagerank[expected.Item].to_numpy() == pytest.approx(expected.PR, abs=1e-10)


def test_without_a_split_every_view_gives_the_rest(on_sample, tmp_path):
    asked = (*on_sample, *PAIR, "--seed", "Harvard University", "--include-endpoints")
    result = cli(*asked, "--report", tmp_path / "r.html", "--tables", tmp_path)
    assert (
        "all jumps land on members" in result.stderr and "nan" not in result.stdout.lower().split()
    )
    printed = cli_json(*asked)
    assert printed["lambda_c"] is None and printed["matrices"]["g_pr"][0][0] is None
    assert np.sum(printed["matrices"]["g_r"], axis=0) == pytest.approx(1) and printed["friends"]
