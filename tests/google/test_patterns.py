"""Patterns against dense products that are built straight from a list of relationships."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest
from support import properties
from support.workbench import cli, cli_json

from graphresp import Settings, trace
from graphresp.graph.changes import turned_round
from graphresp.graph.labels import Labels
from graphresp.graph.model import assemble
from graphresp.graph.relationships import Relationships
from graphresp.views import patterns

ALPHA = 0.4  # so that listing every pattern above a share comes to an end soon


def built(labels, relationships, both=False, weighted=False):
    """Each relationship is a source, a target, a type and a weight."""
    sources, targets, kinds, weights = map(np.array, zip(*relationships, strict=True))
    types, numbers = np.unique(kinds, return_inverse=True)
    weights = weights * 1.0 if weighted else None
    table = Relationships(sources, targets, weights, numbers, type_names=types.tolist())
    labels = Labels.parse(pa.array(labels), ";")
    return assemble(pa.array(range(len(labels.codes))), table, undirected=both, labels=labels)


def by_step(labels, links, weighted):
    """B for each step. Each link is a source, a target, a type, whether it is forward, and a weight."""
    size, kinds = len(labels), defaultdict(lambda: defaultdict(float))
    for j, i, kind, forward, weight in links:
        kinds[j, i][kind, forward] = kinds[j, i][kind, forward] + weight if weighted else 1
    out, steps = np.zeros(size), defaultdict(lambda: np.zeros((size, size)))
    for (j, _), each in kinds.items():
        out[j] += sum(each.values()) if weighted else 1
    for (j, i), each in kinds.items():
        for kind, weight in each.items():
            steps[*kind, labels[i] or None][i, j] = (
                ALPHA * weight / out[j] / (1 if weighted else len(each))
            )
    return steps


def listed(steps, starts, ends, least):
    """Every pattern with a share of `least` or more."""
    size = len(whole := sum(steps.values()))
    between, a, found = np.ones(size), np.zeros(size), {}
    between[starts + ends], a[starts] = 0, 1 / len(starts)
    chance = (whole @ np.linalg.solve(np.eye(size) - between[:, None] * whole, a))[ends].sum()

    def extend(pattern, y):
        for step, matrix in steps.items():
            if (arrived := matrix @ y)[ends].sum() >= least * chance:
                found[*pattern, step] = arrived[ends].sum() / chance
            if ALPHA * (arrived @ between) >= least * chance:
                extend((*pattern, step), arrived * between)

    extend((), a)
    return found


def simple_paths(matrices, starts, ends):
    """Every trip that takes these steps and repeats no node."""
    paths = [(start,) for start in starts]
    for matrix in matrices:
        paths = [
            (*path, int(node))
            for path in paths
            if path[-1] not in ends
            for node in np.flatnonzero(matrix[:, path[-1]])
            if node not in (*path, *starts)
        ]
    return [path for path in paths if path[-1] in ends]


@pytest.mark.parametrize("seed", range(24))
def test_the_listed_patterns_are_the_strongest_and_their_shares_are_right(seed, monkeypatch):
    monkeypatch.setattr("graphresp.google.estimates._WORTHWHILE", 0)
    random = np.random.default_rng(seed)
    weighted, is_reversed, has_gap = (seed >> bit & 1 for bit in range(3))
    labels = ["A", "B", *random.choice(["A", "B", ""], 7).tolist()]
    pairs = [(n, n + 1) for n in range(8)] + [(8, 0)] + random.integers(9, size=(22, 2)).tolist()
    relationships = [
        (j, i, random.choice(["X", "Y", "Z"][: 1 + seed % 3]), random.integers(1, 5))
        for j, i in pairs
    ]
    both = np.array([kind == "X" for _, _, kind, _ in relationships])
    graph, links = built(labels, relationships, both, weighted), []
    for (j, i, kind, weight), goes_back in zip(relationships, both, strict=True):
        links += [(j, i, kind, True, weight)] + [(i, j, kind, False, weight)] * int(goes_back)
    if is_reversed:
        graph, links = turned_round(graph), [(i, j, k, not f, w) for j, i, k, f, w in links]
    if has_gap:
        graph, links = graph.without(4), [link for link in links if 4 not in link[:2]]
    starts, ends = [0, 2][: 1 + seed % 2], [6, 7][: 1 + (seed % 5 == 0)]
    found = trace(graph, starts, ends, settings=Settings(alpha=ALPHA))
    ours = {
        tuple(tuple(s.values()) for s in steps): share for steps, share, *_ in found.patterns.values
    }
    theirs = listed(by_step(labels, links, weighted), starts, ends, min(ours.values()) * 0.999)
    assert len(ours) == 5 and ours == pytest.approx({key: theirs[key] for key in ours}, abs=1e-9)
    assert list(ours.values()) == pytest.approx(sorted(theirs.values())[:-6:-1], abs=1e-9)
    steps = by_step(labels, links, weighted)
    for pattern, example in zip(ours, found.patterns.example, strict=True):
        paths = simple_paths([steps[step] for step in pattern], starts, ends)
        assert tuple(example) in paths if paths else example is None
    if seed < 16:
        quick = trace(graph, starts, ends, quick=True, settings=Settings(alpha=ALPHA))
        for steps, share, *_ in quick.patterns.values[:3]:
            true = theirs[tuple(tuple(s.values()) for s in steps)]
            assert share == pytest.approx(true, abs=4 * quick.standard_error)
    for link in found.links.itertuples():
        kinds = {(k, f) for j, i, k, f, _ in links if (j, i) == (link.source, link.target)}
        assert {tuple(each.values()) for each in link.relationships} == kinds


def test_thousands_of_types_end_at_the_limit_and_say_so(as_if_large):
    random = np.random.default_rng(0)
    pairs = [(n, n + 1) for n in range(29)] * 3
    graph = built(
        ["A"] * 30,
        [(j, i, f"T{n}", 1) for n, (j, i) in enumerate(pairs)]
        + [(0, 0, f"U{n}", 1) for n in random.permutation(3000)],
    )
    found = trace(graph, 0, 29)  # there are 3 ** 29 patterns, all alike
    assert found.patterns.empty and 3.0**-29 < found.unlisted < 0.01
    assert "stopped at its limit" in patterns.sentence(found)
    quick = trace(graph, 0, 29, quick=True)
    assert quick.estimate and quick.patterns.empty and 0 < quick.unlisted < 0.001


@pytest.mark.parametrize("quick", [False, True])
def test_an_edit_of_the_matrix_puts_no_type_on_a_wrong_link(quick, as_if_large):
    graph = built(["A"] * 4, [(0, 1, "X", 1), (1, 3, "Y", 1), (0, 2, "Y", 1), (2, 3, "X", 1)])
    matrix = graph.matrix.tolil()
    matrix[0, 1], matrix[0, 3] = False, True
    found = trace(replace(graph, matrix=matrix.tocsr()), 0, 3, quick=quick)
    assert [[step["type"] for step in steps] for steps in found.patterns.steps] == [["Y", "X"]]
    assert found.patterns.share[0] == pytest.approx(0.85 / 1.85, abs=0.01 if quick else 1e-9)
    assert found.paths.relationships[0] == [[]]


@pytest.mark.parametrize("name", properties.WITH_ANSWERS)
@pytest.mark.long
def test_known_answers_from_an_apoc_export_and_from_its_snapshot(folder, tmp_path, name):
    known, path = (
        properties.expected(folder, name),
        properties.write_apoc(folder, name, tmp_path / "all.csv"),
    )
    cli("export", tmp_path / "snapshot", "--file", path)
    for file in (path, tmp_path / "snapshot"):
        found = cli_json("trace", known["start"], known["end"], "--file", file, "--undirected")
        properties.assert_matches(found, known)
