"""The explorer over HTTP: suggestions, the time to the solved stages, and its memory."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import requests
from scipy import sparse

from benchmarks import peers, synthetic, wiki
from benchmarks.measure import Measured, apart, report, timed, typical
from graphresp import Graph, read_graph, write_snapshot
from graphresp.graph import twins
from graphresp.graph.model import directory

_QUESTIONS = 50


@contextmanager
def started(*options, env=None):
    """Yields the explorer's address, and its process."""
    command = [sys.executable, "-m", "graphresp", "explore", "--no-open", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    ours = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J")}
    with subprocess.Popen(command, text=True, env=ours | (env or {}), **pipes) as process:
        try:
            yield process.stdout.readline().split()[1], psutil.Process(process.pid)
        finally:
            process.terminate()


@contextmanager
def exploring(path):
    """Yields a function that gets one of its addresses, and its process."""
    with started("--file", path) as (url, process), requests.Session() as session:
        session.trust_env = False

        def get(address, **parameters):
            reply = session.get(url + address, params=parameters)
            reply.raise_for_status()
            return reply.json()

        yield get, process


def pairs(path):
    graph, random = read_graph(path), np.random.default_rng(0)
    linked = np.flatnonzero(np.diff(graph.matrix.indptr) * np.diff(graph.backlinks.indptr))
    chosen = (random.choice(linked, 2, replace=False) for _ in range(_QUESTIONS))
    ends = (twins.names(directory(graph), nodes) for nodes in chosen)
    return [dict(zip(("from", "to"), pair, strict=True)) for pair in ends]


def _asked(get, pair):
    """Each stage's reply, with the seconds since the question."""
    stages, start = [], time.perf_counter()
    while not stages or stages[-1].answer["next"]:
        reply = get(f"stage/{len(stages)}", **pair)
        stages.append(Measured(time.perf_counter() - start, None, reply))
    return stages


def run_stages(path):
    """The peer runs while the explorer is idle, so each question is answered to its end."""
    asked, ours, peer = pairs(path), [], []
    with exploring(path) as (get, _), apart(partial(peers.scipy_power, path)) as pagerank:
        rounds = 1 if pagerank().seconds > 10 else 5
        _asked(get, asked.pop(0))
        for pair in asked[:rounds]:
            ours.append(_asked(get, pair))
            peer.append(pagerank())
    for work, stage, shown in (
        ("The trace and the response, solved", -2, "sets in motion"),
        ("The whole answer", -1, "Friends"),
    ):
        runs = [stages[stage] for stages in ours]
        missing = sum(shown not in run.answer["html"] for run in runs)
        report(work, typical(runs), "one SciPy PageRank", typical(peer), missing, 0)


def run_drawn(path):
    """Each side has an explorer of its own, or it would find the other's trace in the cache."""
    ours, peer = [], []
    with exploring(path) as (page, _), exploring(path) as (api, _):
        for pair in pairs(path):
            drawn, plain = (
                timed(partial(get, address, **pair))
                for get, address in ((page, "stage/0"), (api, "api/trace"))
            )
            if plain.answer["steps"]:
                ours.append(drawn)
                peer.append(plain)
    missing = sum("<svg" not in run.answer["html"] for run in ours)
    report("The drawn trace", typical(ours[1:]), "the same as JSON", typical(peer[1:]), missing, 0)


def run_memory(path):
    asked, held = pairs(path), []
    with exploring(path) as (get, _):
        _asked(get, asked[0])  # compiling the kernels would swell the first figure
    with exploring(path) as (get, process):
        for pair in asked:
            _asked(get, pair)
            held.append(process.memory_info().rss / 1e9)
    print(
        f"\nThe explorer holds {held[0]:.2f} GB after one question and {held[-1]:.2f} GB after "
        f"{len(held)}: {held[-1] / held[0]:.2f} times as much. The most was {max(held):.2f} GB."
    )


def _typed(title, random):
    """What is in the box on the way to this title: its beginnings, a later word, and a slip."""
    slip = random.integers(1, len(title) - 1)
    beginnings = (title[:length] for length in (1, 3, 6, 10, 15))
    return [*beginnings, title, title.split()[1], title[:slip] + title[slip + 1 :]]


def run_suggestions():
    """Among the titles of English Wikipedia's number, against Arrow's search for a substring."""
    import pyarrow.compute as pc

    random, count = np.random.default_rng(0), synthetic.NODES
    titles = wiki.titles(np.arange(count)).cast("large_string")
    ends = np.arange(count), (count ** random.random(count)).astype(int) - 1
    links = sparse.coo_array((np.ones(count, bool), ends), shape=(count, count))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "titles.npz"
        write_snapshot(replace(Graph.from_scipy(links), keys=titles), path)
        ours, peer, lost = [], [], 0
        with exploring(path) as (get, _):
            for title in titles.take(random.integers(count, size=20)).to_pylist():
                for text in _typed(title, random):
                    ours.append(timed(partial(get, "suggestions", text=text)))
                    peer.append(timed(partial(pc.match_substring, titles, text)).seconds)
                lost += title not in [match["title"] for match in ours[-1].answer]
    for name, share in (("the median", 50), ("the slowest", 100)):
        times = (np.percentile(each, share) for each in ([run.seconds for run in ours], peer))
        ours_, peer_ = (Measured(seconds, None, None) for seconds in times)
        report(
            f"A suggestion, {name} of {len(ours)}",
            ours_,
            "Arrow's substring search",
            peer_,
            lost,
            0,
        )
