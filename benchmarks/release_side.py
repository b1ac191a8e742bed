"""One side of `release.py`, as a program that any release of graphresp can run."""

import json
import sys
import time
from functools import partial

import graphresp


def _work(source, name, pair):
    """Prepare one piece of work, and return a function that does it and gives one number."""
    if isinstance(source, str):
        read = partial(graphresp.read_graph, source)
    else:
        read = graphresp.connect(*source).export
    if name == "read":
        return lambda: read().links
    graph, (start, end) = read(), pair
    if name == "trace":
        return lambda: graphresp.trace(graph, start, end).chance
    question = graphresp.Question(inject=start, absorb=end)
    return lambda: graphresp.analyze(graph, question).lambda_c


def _take_turns():
    """Do the work once for each line of input, and print its seconds and its answer."""
    work = _work(*json.loads(sys.stdin.readline()))
    print(flush=True)
    for _ in sys.stdin:
        start = time.perf_counter()
        answer = work()
        print(json.dumps([time.perf_counter() - start, answer]), flush=True)


if __name__ == "__main__":
    _take_turns()
