"""Whole commands, from the start of their process, against a script for a like job."""

import json
import os
import sys
import tempfile
from functools import partial

import numpy as np

from benchmarks import scripts
from benchmarks.measure import in_turns, program, report
from graphresp import read_graph

_PAIR = ("Tom Hanks", "Keanu Reeves")
_GRAPHRESP = [sys.executable, "-m", "graphresp"]
_MEMBERS = 40


def run_first(movies):
    """A first trace finds no compiled kernel on disk. pip has compiled both sides' modules."""
    command = [*_GRAPHRESP, "trace", *_PAIR, "--file", movies, "--undirected", "--json"]

    def first():
        with tempfile.TemporaryDirectory() as empty:
            return program(command, env=os.environ | {"NUMBA_CACHE_DIR": empty})

    later = partial(program, command)
    script = partial(program, [sys.executable, "-c", scripts.NETWORKX, movies, *_PAIR])
    in_turns(1, later, script)
    *ours, peer = in_turns(15, first, later, script)
    steps = len(json.loads(peer.answer)["path"]) - 1
    for name, each in zip(("The first trace", "A later trace"), ours, strict=True):
        gap = abs(json.loads(each.answer)["fewest_steps"] - steps)
        report(name, each, "a NetworkX script", peer, gap, 0)


def run_members(path):
    graph = read_graph(path)
    nodes = np.random.default_rng(0).choice(graph.nodes, _MEMBERS, replace=False)
    members = [f"--member={title}" for title in graph.titles_of(nodes)]
    turns = (
        partial(program, [*_GRAPHRESP, "analyze", "--file", path, "--json", *members]),
        partial(program, [sys.executable, "-c", scripts.POWER_ITERATION, path, *map(str, nodes)]),
    )
    in_turns(1, *turns)
    ours, peer = in_turns(5, *turns)
    pagerank = [member["pagerank"] for member in json.loads(ours.answer)["subset"]]
    gap = np.abs(np.subtract(pagerank, json.loads(peer.answer))).sum()
    report(f"analyze of {_MEMBERS} members", ours, "125 steps in SciPy", peer, gap, 1e-9)
