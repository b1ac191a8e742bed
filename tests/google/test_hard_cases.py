"""Graphs and subsets on which an estimate goes wrong: closed sets, chains, λ_c near α."""

import json
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse
from support import dense, graphs, plain

import graphresp
from graphresp import Graph, InputError, NotConvergedError, Question, Settings, analyze, read_graph
from graphresp.views.links import hidden_links
from graphresp.views.words import bridges


def check(links, question, **options):
    chosen = Settings(**options)
    result = analyze(graphs.as_graph(links), question, chosen)
    google = plain.Google(sparse.csr_array(links), chosen.alpha)
    assert plain.distance(result.scores.pagerank, google.pagerank) <= result.error_bound + 1e-15
    plain.check_reduced(result, google, google.reduced(result.subset.key.tolist()))
    return result


@settings(max_examples=max(12, settings().max_examples // 8))
@given(
    st.sampled_from([1000, 3000]),
    st.integers(0, 2**32),
    st.sampled_from([0.85, 0.5, 0.95]),
    st.sampled_from([1e-10, 1e-6, 1e-13]),
)
@pytest.mark.long
def test_a_pair_on_a_web_like_graph(nodes, seed, alpha, tolerance):
    links = graphs.web(nodes, seed)
    inject, absorb = np.random.default_rng(seed).choice(np.unique(links.tocoo().row), 2, False)
    assume(set(links[[inject]].indices) != set(links[[absorb]].indices))  # or all cancels
    check(links, Question(inject=inject, absorb=absorb), alpha=alpha, tolerance=tolerance)


@pytest.mark.parametrize("count", [1, 30, 300, 590, 599])
@pytest.mark.parametrize("seed", range(3))
def test_the_leaders_of_a_web_like_graph_from_one_to_all_but_one(count, seed):
    links = graphs.web(600, seed)
    leaders = np.argsort(-plain.Google(links).pagerank)[:count]
    check(links, Question(members=leaders))


def test_a_ring_at_an_alpha_of_nearly_one():
    ring = np.roll(np.eye(200, dtype=bool), 1, axis=1)
    result = check(ring, Question(inject=0, absorb=100), alpha=0.999)
    assert "`component='r'`" in result.notes[-1]


def test_weights_at_the_end_of_the_floats_are_taken_exactly_as_they_are(caplog):
    counts = np.random.default_rng(0).integers(0, 4000, (12, 12))
    assert Fraction(7 * 5e-324) == 7 * Fraction(5e-324)
    result = analyze(graphs.as_graph(counts * 5e-324), Question(members=[0, 1, 2]))
    google = plain.Google(sparse.csr_array(counts))
    assert plain.distance(result.scores.pagerank, google.pagerank) <= result.error_bound
    plain.check_reduced(result, google, google.reduced([0, 1, 2]))
    assert "fewer digits" in caplog.text


@pytest.mark.parametrize("tolerance", [1e-10, 1e-13])
def test_the_votes_pair(data, tolerance):
    graph = read_graph(data / "formats/wiki-Vote.txt")
    result = analyze(graph, Question(inject=1701, absorb=241), Settings(tolerance=tolerance))
    google = plain.Google(graph.matrix)
    plain.check_reduced(result, google, google.reduced([graph.find(k) for k in result.subset.key]))


def test_the_split_keeps_its_last_digits_where_a_member_has_thousands_of_links():
    links = sparse.lil_array((9000, 9000), dtype=bool)
    links[0, 1:], links[1:50, 0] = True, True
    check(links.tocsr(), Question(members=[0, 1]), tolerance=1e-14)


@pytest.mark.long
def test_the_crawls_known_splits_with_its_nodes_in_another_order(data):
    links = read_graph(data / "large/cnr-2000.npz").matrix
    order = np.random.default_rng(0).permutation(links.shape[0])
    graph = Graph.from_scipy(links[order][:, order], order)
    for known in json.loads((data / "large/cnr-2000-expected.json").read_text())[1:]:
        result = analyze(graph, Question(members=known["members"]))
        assert 1 - result.lambda_c == pytest.approx(known["one_minus_lambda_c"], abs=1e-10)
        assert plain.distance(result.g_pr, known["G_pr"]) <= 1e-10


def test_members_that_only_teleportation_joins_have_no_hidden_link():
    stars = sparse.block_diag([np.eye(30, k=1) + np.eye(30, k=-1)] * 2 + [np.zeros((40, 40))])
    result = analyze(Graph.from_scipy(stars), Question(inject=3, absorb=40, size=2))
    across = result.friends[(result.friends.source < 30) != (result.friends.target < 30)]
    assert len(across) and not across.hidden.any() and across.via.isna().all()
    assert all(
        (link.source < 30) == (link.target < 30) for link in hidden_links(result).itertuples()
    )
    assert bridges(result) == []


def test_a_path_is_found_even_where_its_flow_underflows():
    chain = Graph.from_scipy(sparse.eye_array(2000, k=1))
    question = Question(members=[0, 1999], component="r")
    result = analyze(chain, question, Settings(alpha=0.5))
    assert result.friends.set_index("source").via.to_dict() == {0: list(range(2000)), 1999: None}
    with pytest.raises(InputError, match="1,999 steps"):
        graphresp.explain(chain, result, 0, 1999)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.long
def test_the_ways_of_a_huge_graph_give_the_same_results(seed, monkeypatch, as_if_large):
    monkeypatch.setattr("graphresp.solver.components.GIANT", 10)
    monkeypatch.setattr("graphresp.solver.sweeps._CACHED", 0)
    monkeypatch.setattr("graphresp.solver.tiles.BITS", 4)
    monkeypatch.setattr("graphresp.solver.tiles._LOCAL", seed % 2 * 2)
    links = graphs.web(800, seed)
    inject, absorb = np.flatnonzero(np.diff(links.indptr))[[300, -1]]
    check(links, Question(inject=inject, absorb=absorb), tolerance=[1e-10, 1e-6, 1e-13][seed % 3])


def test_a_lean_block_that_has_rounded_too_much_away_starts_again(sample, monkeypatch, as_if_large):
    from graphresp.solver.sweeps import Rounds

    rough, kinds = Rounds.rough, set()

    def poor(rounds, system, c, *more):
        kinds.add((c.shape[1], c.dtype.name))
        return rough(rounds, system, c, *more) * np.float32(0.99)

    monkeypatch.setattr("graphresp.solver.sweeps._CACHED", 0)
    monkeypatch.setattr(Rounds, "rough", poor)
    check(sample.matrix, Question(members=range(16)))
    assert {(16, "float32"), (16, "float64")} <= kinds


def test_a_solve_that_does_not_converge_is_an_error(sample, monkeypatch, as_if_large):
    monkeypatch.setattr("graphresp.solver.settling.settle", lambda *arguments: None)
    with pytest.raises(NotConvergedError, match="stopped converging"):
        analyze(sample)


def test_no_bound_trusts_the_rough_solver(sample, monkeypatch):
    from graphresp.solver.sweeps import Rounds

    rough = Rounds.rough
    monkeypatch.setattr(Rounds, "rough", lambda *arguments: rough(*arguments) * np.float32(0.9))
    check(sample.matrix, Question(inject=3, absorb=200))


def test_a_residual_that_has_drifted_from_its_solution_is_noticed(sample, monkeypatch):
    from graphresp.solver.system import System

    subtract, calls = System.subtract, []

    def forgetful(system, c, y):
        calls.append(system)
        if len(calls) == 1:
            y = y.copy()
            y[0] *= 1.001
        return subtract(system, c, y)

    monkeypatch.setattr(System, "subtract", forgetful)
    result = analyze(sample)
    expected = dense.pagerank(dense.google(sample.matrix.toarray()))
    assert plain.distance(result.scores.pagerank, expected) <= result.error_bound


def test_the_advice_for_an_unproven_split_works(monkeypatch):
    monkeypatch.setattr("graphresp.google.split._MAX_STEPS", 4)
    graph, question = graphs.as_graph(graphs.web(600, 1)), Question(members=range(0, 600, 20))
    with pytest.raises(NotConvergedError, match="could not be proven") as failure:
        analyze(graph, question, Settings(tolerance=1e-13))
    advised = float(re.search(r"`tolerance` (\S+)\.$", str(failure.value))[1])
    assert analyze(graph, question, Settings(tolerance=advised)).error_bound <= advised
