"""This checkout against another release of graphresp, which is installed for another Python."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components

from benchmarks import database, measure, synthetic
from graphresp import Selection, connect, read_graph
from graphresp.graph.changes import among
from graphresp.graph.model import is_mixed
from graphresp.server.bundled import USER

_SECONDS = 30  # that the turns of one row take, roughly
_WORKS = ("read", "trace", "analysis")


@contextmanager
def _side(python, *job):
    """Start one side's process, and yield the function that has it take a turn."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with (
        subprocess.Popen(
            [python, "-I", Path(__file__).with_name("release_side.py")], text=True, **pipes
        ) as process,
        ThreadPoolExecutor(1) as reader,
    ):

        def turn():
            print(file=process.stdin, flush=True)
            line = reader.submit(process.stdout.readline)
            peak = measure.watch(process.pid, line.done)
            seconds, answer = json.loads(line.result())
            return measure.Measured(seconds, peak, answer)

        print(json.dumps(job), file=process.stdin, flush=True)
        process.stdout.readline()
        yield turn


def _compare(python, source, place, pair, works=_WORKS):
    for name in works:
        sides = [(each, source, name, pair) for each in (sys.executable, python)]
        for side in sides:  # compiling the kernels would swell the peak of memory
            with _side(*side) as turn:
                turn()
        with _side(*sides[0]) as our_turn, _side(*sides[1]) as their_turn:
            warm = measure.in_turns(1, our_turn, their_turn)
            rounds = max(5, int(_SECONDS / sum(each.seconds + 0.1 for each in warm)))
            ours, theirs = measure.in_turns(rounds, our_turn, their_turn)
        gap = abs(ours.answer / theirs.answer - 1)
        ratios = f"{ours.seconds / theirs.seconds:.2f} of its time, {ours.peak / theirs.peak:.2f}"
        work = f"{name} {place}, {rounds} turns: {ratios} of its memory"
        measure.report(work, ours, "the release", theirs, gap, 1e-9)


def run(python, path, home):
    """Compare reading, a trace and an analysis: on a graph's file, and on that graph in Neo4j."""

    def names(graph):
        """Name two well-linked nodes between which there is a path."""
        _, parts = connected_components(graph.matrix, connection="strong")
        graph = among(graph, parts == np.bincount(parts).argmax())
        nodes = synthetic.pair(graph)
        labels = graph.labels.of(list(nodes)) if is_mixed(graph) else [None, None]
        keys = zip(labels, graph.keys_of(nodes), strict=True)
        return [f"{label}:{key}" if label else key for label, key in keys]

    graph = read_graph(path)
    _compare(python, str(path), "from the file", names(graph))
    own = Selection(labels="*", rels="*") if is_mixed(graph) else None
    with database.loaded_server(path, home, None, own) as server:
        login = server.start().uri, USER, server.password
        with connect(*login) as opened:
            pair = names(opened.export())
        # With one label and one type, the graph is the same as from the file.
        _compare(python, login, "from Neo4j", pair, _WORKS if own else ["read"])
