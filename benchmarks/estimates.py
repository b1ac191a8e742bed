"""Quick answers: how near they are to the solver's, and how soon they come."""

import sys
from functools import partial

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from benchmarks import explorer, peers
from benchmarks.measure import apart, program, report, timed, typical
from graphresp import Graph, Settings, Study, read_graph
from graphresp.google import estimates

_PAIRS = 10


def _traces(graph):
    """The quick and the solved trace of seeded pairs between which a path leads."""
    links, random = graph.matrix, np.random.default_rng(0)
    study = Study(Graph.from_scipy(links, weighted=graph.weighted), Settings(tolerance=1e-6))
    leaving = np.flatnonzero(np.diff(links.indptr) > links.diagonal().astype(bool))
    for start in random.choice(leaving, _PAIRS).tolist():
        end = int(random.choice(breadth_first_order(links, start, return_predecessors=False)[1:]))
        yield study.trace(start, end, quick=True), study.trace(start, end)


def run_accuracy(path):
    estimates._WORTHWHILE = 0  # or the smaller graphs would simply be solved
    graph = read_graph(path)
    errors, turned = [], Graph.from_scipy(graph.backlinks, weighted=graph.weighted)
    for quick, solved in (*_traces(graph), *_traces(turned)):
        if quick.estimate:
            both = quick.carriers.merge(solved.carriers, on="key")
            passes = np.abs(both.passes_x - both.passes_y).to_numpy().max(initial=0)
            shares = (quick.shares - solved.shares).abs().max()
            errors.append((abs(quick.chance / solved.chance - 1), shares, passes))
    chance, shares, passes = np.reshape(errors, (-1, 3)).max(axis=0, initial=0)
    print(
        f"\nOf {2 * _PAIRS} quick traces, {2 * _PAIRS - len(errors)} fell back. The others were "
        f"off by up to {chance:.2%} of the chance, {shares:.4f} in a share, {passes:.4f} in passes."
    )
    if not shares <= 0.1:
        raise SystemExit("A quick trace is far off.")


def _previewed(get, pair):
    """The time until the trace and the response are there."""
    return timed(lambda: [get(f"stage/{number}", **pair)["html"] for number in (0, 1)])


def run_speed(path, tenth):
    """The peer can take minutes, so it has a turn before ours and one after."""
    pairs, pages, smaller = explorer.pairs(path), [], []
    command = [sys.executable, "-m", "graphresp", "trace", "--quick", "--file", path]
    with apart(partial(peers.scipy_power, path)) as pagerank:
        peer = [pagerank()]
        with explorer.exploring(path) as (get, _), explorer.exploring(tenth) as (get_tenth, _):
            for pair, other in zip(pairs[: _PAIRS + 1], explorer.pairs(tenth), strict=False):
                pages.append(_previewed(get, pair))
                smaller.append(_previewed(get_tenth, other))
        commands = [program([*command, *pair.values()]) for pair in pairs[:5]]
        peer = typical([*peer, pagerank()])
    page, missing = typical(pages[1:]), sum("<svg" not in run.answer[0] for run in pages)
    work = "The trace and the response on the page"
    report(work, page, "one SciPy PageRank", peer, missing, 0)
    report(work, page, "the same at a tenth of the size", typical(smaller[1:]), missing, 0)
    missing = sum("Of the trips" not in run.answer for run in commands)
    report(
        "trace --quick, whole process", typical(commands), "one SciPy PageRank", peer, missing, 0
    )
    solved = sum("Estimate:" not in run.answer[0] for run in pages[1:])
    print(f"\nOf those {_PAIRS} traces on the page, {solved} were solved and not estimated.")
