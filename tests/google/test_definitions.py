"""The results against the paper's definitions, evaluated densely."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import LinearOperator
from support import dense
from support.graphs import as_graph, matrices, nodes_of, subsets_of

import graphresp
from graphresp import InputError, Question, Settings, analyze

ROUNDING = 2e-13  # of the dense evaluation
alphas = st.sampled_from([0.85, 0.5, 0.95])
tolerances = st.sampled_from([1e-10, 1e-4])


def distance(left, right):
    return np.abs(np.asarray(left) - right).sum(axis=0).max()


def has_detour(links, members, source, target):
    rest = [node for node in range(len(links)) if node not in members]
    return nx.has_path(nx.DiGraph(links).subgraph([source, target, *rest]), source, target)


@given(matrices(), alphas, tolerances)
def test_ranks_are_within_their_reported_bound(links, alpha, tolerance):
    result = analyze(as_graph(links), settings=Settings(alpha=alpha, tolerance=tolerance))
    assert result.error_bound <= tolerance
    for column, matrix in (("pagerank", links), ("cheirank", links.T)):
        expected = dense.pagerank(dense.google(matrix, alpha))
        assert distance(result.scores[column], expected) <= result.error_bound + ROUNDING


@given(matrices(), alphas, tolerances, st.data())
def test_any_pump_is_within_its_reported_bound(links, alpha, tolerance, data):
    amounts = st.sampled_from([1, -1, 0.5, -3])
    pump = data.draw(st.dictionaries(nodes_of(links), amounts, min_size=1, max_size=4))
    result = analyze(
        as_graph(links), Question(pump=pump), Settings(alpha=alpha, tolerance=tolerance)
    )
    w = np.array([pump.get(node, 0) for node in range(len(links))], float)
    expected = dense.pump_response(dense.google(links, alpha), w)
    scale = max(np.abs(expected).sum(), 1e-4 * np.abs(w).sum())
    assert result.error_bound <= tolerance
    assert distance(result.scores.p1, expected) <= result.error_bound * scale + 10 * ROUNDING


@given(matrices(), alphas, tolerances, st.data())
def test_the_reduced_matrix_and_its_parts(links, alpha, tolerance, data):
    members = data.draw(subsets_of(links))
    settings = Settings(alpha=alpha, tolerance=tolerance)
    result = analyze(as_graph(links), Question(members=members), settings)
    google = dense.google(links, alpha)
    g_r, g_rr, g_pr, g_qr, lambda_c = dense.reduced(google, list(members))
    assert distance(result.g_r, g_r) <= result.error_bound + ROUNDING <= tolerance + ROUNDING
    assert distance(result.g_rr, g_rr) <= ROUNDING
    assert distance(result.g_pr, g_pr) <= result.error_bound + 10 * ROUNDING
    assert distance(result.g_qr, g_qr) <= result.error_bound + 10 * ROUNDING
    assert result.lambda_c == (
        lambda_c and pytest.approx(lambda_c, abs=result.error_bound + ROUNDING)
    )
    assert sum(result.weights[part] for part in ("w_rr", "w_pr", "w_qr")) == pytest.approx(1)
    inside = dense.pagerank(google)[members]
    assert distance(result.g_r.to_numpy() @ inside, inside) <= 2 * tolerance


@given(matrices(smallest=4), st.data())
def test_the_subset_is_each_signs_strongest(links, data):
    inject, absorb = data.draw(st.lists(nodes_of(links), min_size=2, max_size=2, unique=True))
    result = analyze(as_graph(links), Question(inject=inject, absorb=absorb, size=3))
    w = np.eye(len(links))[inject] - np.eye(len(links))[absorb]
    p1 = dense.pump_response(dense.google(links), w)
    assume(not np.any((np.abs(p1) > 1e-14) & (np.abs(p1) < 1e-8)))
    expected = [*np.sort(p1[p1 < -1e-8])[:3], *np.sort(p1[p1 > 1e-8])[::-1][:3]]
    assert p1[result.subset.key.tolist()] == pytest.approx(expected, abs=1e-9)


@given(matrices(smallest=3), st.sampled_from(["rr+qrnd", "r", "rr", "qr"]), st.data())
def test_friends_come_from_columns_and_followers_from_rows(links, component, data):
    members = data.draw(subsets_of(links, 3))
    result = analyze(as_graph(links), Question(members=members, component=component, friends=2))
    g_r, g_rr, _, g_qr, _ = dense.reduced(dense.google(links), list(members))
    e = {"rr+qrnd": g_rr + g_qr - np.diag(np.diag(g_qr)), "r": g_r, "rr": g_rr, "qr": g_qr}[
        component
    ]
    for network, own, matrix in (
        (result.friends, "source_i", e),
        (result.followers, "target_i", e.T),
    ):
        assert set(network[own][network.level == 1]) == set(result.subset.index[result.subset.root])
        for i, rows in network.groupby(own):
            strongest = np.sort(np.abs(np.delete(matrix[:, i - 1], i - 1)))[::-1][:2]
            assert rows.weight.abs().tolist() == pytest.approx(strongest, abs=1e-9)
        for link in network.itertuples():
            assert link.weight == pytest.approx(e[link.target_i - 1, link.source_i - 1], abs=1e-9)
            assert link.linked == bool(links[link.source, link.target])
            assert link.hidden == (
                not link.linked
                and link.weight > 0
                and has_detour(links, members, link.source, link.target)
            )


@given(matrices(), st.data())
def test_link_sensitivity_is_the_derivative(links, data):
    source, target = data.draw(nodes_of(links)), data.draw(nodes_of(links))
    result = analyze(as_graph(links), Question(link=(source, target)))
    google = dense.google(links)
    expected = dense.link_response(google, source, target)
    assert distance(result.scores.p1, expected) <= 1e-10 * np.abs(expected).sum() + ROUNDING
    relative = expected / dense.pagerank(google)
    assert result.scores.sensitivity.to_numpy() == pytest.approx(relative, abs=1e-8)
    assert any("teleport share" in note for note in result.notes) == (not links[source, target])


@given(matrices(smallest=2), st.data())
def test_sensitivity_within_the_reduced_matrix_is_its_derivative(links, data):
    members = list(data.draw(subsets_of(links, 2)))
    result = analyze(as_graph(links), Question(members=members))
    g_r = dense.reduced(dense.google(links), members)[0]
    expected = dense.link_response(g_r, 0, 1) / dense.pagerank(g_r)
    found = graphresp.sensitivity(result, members[0], members[1])
    assert found.sensitivity.to_numpy() == pytest.approx(expected, abs=1e-7)


@given(matrices(smallest=2), st.booleans(), st.integers(0, 99))
def test_any_perturbation_matches_a_finite_difference(links, as_operator, seed):
    random, google = np.random.default_rng(seed), dense.google(links)
    g1, d = random.normal(size=links.shape), random.normal(size=len(links))
    g1 -= g1.mean(axis=0)

    def stationary(epsilon):
        p = np.full(len(links), 1 / len(links))
        for _ in range(300):
            pumped = p * (1 + epsilon * d)
            p = (google + epsilon * g1) @ (pumped / pumped.sum())
        return p

    given_g1 = LinearOperator(g1.shape, g1.__matmul__) if as_operator else sparse.csr_array(g1)
    result = graphresp.perturb(as_graph(links), given_g1, lambda p: d * p - (d @ p) * p)
    assert result.p1.to_numpy() == pytest.approx(
        (stationary(1e-6) - stationary(-1e-6)) / 2e-6, abs=1e-7
    )
    assert result.attrs["error_bound"] <= 1e-10


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"g1": sparse.csr_array([[0, 1, 0], [0, 0, 0], [0, -0.5, 0]])}, "Column 1 of G1"),
        ({"g1": LinearOperator((3, 3), lambda x: np.array([x[0] - x[1], 0, 0]))}, "columns of G1"),
        ({"f1": np.array([1.0, 0, 0])}, "F1"),
    ],
)
def test_a_perturbation_that_makes_probability_is_refused(arguments, named):
    with pytest.raises(InputError, match=f"{named}.*not 0.*only move probability"):
        graphresp.perturb(as_graph(np.ones((3, 3), bool)), **arguments)


@given(matrices(smallest=2, largest=9), st.data())
def test_influence_finds_the_strongest_of_all_links(links, data):
    node, google = data.draw(nodes_of(links)), dense.google(links)
    pagerank = dense.pagerank(google)
    expected = {
        (j, i): dense.link_response(google, j, i)[node] / pagerank[node]
        for j, i in np.argwhere(links).tolist()
    }
    found = graphresp.influence(as_graph(links), node, top=5)
    strongest = sorted((abs(d) for d in expected.values() if abs(d) > 1e-9), reverse=True)[:5]
    assert found.sensitivity.abs()[: len(strongest)].tolist() == pytest.approx(strongest, abs=1e-9)
    for link in found.itertuples():
        assert link.sensitivity == pytest.approx(expected[link.source, link.target], abs=1e-9)


@given(matrices(smallest=3, largest=8), st.data())
def test_explain_agrees_with_all_simple_paths(links, data):
    members = data.draw(st.lists(nodes_of(links), min_size=2, max_size=3, unique=True))
    source, target = members[:2]
    rest, b = [n for n in range(len(links)) if n not in members], dense.follow_matrix(links)
    inner = nx.DiGraph(links).subgraph([source, target, *rest])
    flows = {
        tuple(path): np.prod(b[path[1:], path[:-1]])
        for path in nx.all_simple_paths(inner, source, target)
        if len(path) > 2
    }
    graph = as_graph(links)
    found = graphresp.explain(
        graph, analyze(graph, Question(members=members)), source, target, top=12
    )
    assert found.flow.tolist() == pytest.approx(
        sorted(flows.values(), reverse=True)[:12], rel=1e-12
    )
    assert len(set(map(tuple, found.path))) == len(found)
    assert [flows[tuple(path)] for path in found.path] == pytest.approx(
        found.flow.tolist(), rel=1e-12
    )
    if flows:
        total = b[target, rest] @ np.linalg.solve(
            np.eye(len(rest)) - b[np.ix_(rest, rest)], b[rest, source]
        )
        assert found.share.to_numpy() == pytest.approx(found.flow / total, rel=1e-8)
        assert found.remaining.iloc[-1] == pytest.approx(1 - found.share.sum(), abs=1e-9)
