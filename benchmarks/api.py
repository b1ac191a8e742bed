"""The HTTP API on a graph from Neo4j: a trace against the library's, and many callers."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import requests
from scipy.sparse.csgraph import connected_components

from benchmarks import database, explorer
from benchmarks.measure import in_turns, report, timed, typical
from graphresp import Question, Selection, Study, connect, read_graph
from graphresp.graph.model import described, is_mixed
from graphresp.result import records
from graphresp.server.bundled import USER

_PAIRS, _CALLERS, _QUESTIONS, _FIRST = 100, 8, 2000, 50
# Of each 50 questions, so many are of each kind.
_MIX = {"trace": 28, "trace/carriers.csv": 5, "influence": 5, "find": 5, "analyze": 1, "bad": 6}


def run(path):
    """A graph with several labels or types is walked both ways, as it is by default."""
    own = Selection(labels="*", rels="*") if is_mixed(read_graph(path)) else None
    with database.loaded_server(path, path.parent / "api", None, own) as server:
        uri = server.start().uri
        with connect(uri, USER, server.password) as opened:
            graph = opened.export()
        env = {"NEO4J_URI": uri, "NEO4J_USERNAME": USER, "NEO4J_PASSWORD": server.password}
        _, parts = connected_components(graph.matrix, connection="strong")
        core = described(graph, np.flatnonzero(parts == np.bincount(parts).argmax()))
        random, study = np.random.default_rng(0), Study(graph)

        def pair():
            return records(core.iloc[random.choice(len(core), 2, replace=False)])

        with explorer.started(env=env) as (url, _):
            _traces(url, study, [pair() for _ in range(_PAIRS + 1)])
            for kind in _MIX:  # compiling the kernels would swell the next process's first figure
                _get(url, *_question(kind, *pair()))
        kinds = [kind for kind, count in _MIX.items() for _ in range(count)]
        asked = [
            (kind, *pair()) for _ in range(_QUESTIONS // 50) for kind in random.permutation(kinds)
        ]
        with explorer.started(env=env) as (url, process):
            _crowd(url, process, graph, study, asked)


def _get(url, address, parameters):
    with requests.Session() as session:
        session.trust_env = False
        return session.get(f"{url}api/{address}", params=parameters)


def _traces(url, study, pairs):
    def both(a, b):
        address, ends = _question("trace", a, b)
        works = lambda: _get(url, address, ends).json(), lambda: study.trace(*ends.values())
        return in_turns(1, *(partial(timed, work) for work in works))

    runs = [both(*pair) for pair in pairs]
    gap = max(abs(ours.answer["chance"] / peer.answer.chance - 1) for ours, peer in runs)
    ours, peer = map(typical, zip(*runs[1:], strict=True))
    report(f"A trace over HTTP, median of {_PAIRS}", ours, "Study.trace", peer, gap, 0)


def _question(kind, a, b):
    ends = {"from_id": a["element_id"], "to_id": b["element_id"]}
    bad = [ends | {"top": 0}, {"from": f"{a['title']}?!", "to": b["title"]}, {"from_id": "?"}]
    return {
        "influence": (kind, {"node_id": a["element_id"]}),
        "find": (kind, {"text": a["title"][:5]}),
        "analyze": (kind, {"inject_id": a["element_id"], "absorb_id": b["element_id"]}),
        "bad": ("trace", bad[len(a["title"]) % len(bad)]),
    }.get(kind, (kind, ends))


def _crowd(url, process, graph, study, asked):
    held, replies = [], []
    with ThreadPoolExecutor(_CALLERS) as callers:
        for part in (asked[:_FIRST], asked[_FIRST:]):
            replies += callers.map(lambda each: _get(url, *_question(*each)), part)
            held.append(process.memory_info().rss / 1e9)
    wrong = sum(
        not _is_right(graph, study, reply, *each)
        for reply, each in zip(replies, asked, strict=True)
    )
    print(
        f"\n{_CALLERS} callers asked {len(asked):,} questions, and {wrong} replies were wrong. The "
        f"service held {held[0]:.2f} GB after {_FIRST}, and {held[1]:.2f} GB at the end: "
        f"{held[1] / held[0]:.2f} times as much."
    )
    if wrong:
        raise SystemExit("Some replies were wrong.")


def _is_right(graph, study, reply, kind, a, b):
    """Against the library, asked alone. A trace's chance is also summed over walks."""
    start, end = a["element_id"], b["element_id"]
    if reply.status_code != (400 if kind == "bad" else 200):
        return False
    if kind == "bad":
        return bool(reply.json()["error"])
    if kind == "find":
        return reply.json()["matches"] == records(graph.search(a["title"][:5]))
    if kind == "influence":
        return reply.json()["influences"] == records(study.influence(start))
    if kind == "analyze":
        right = study.analyze(Question(inject=start, absorb=end))
        return reply.json()["friends"] == records(right.friends)
    right = study.trace(start, end)
    if kind != "trace":
        rows = csv.DictReader(io.StringIO(reply.text))
        found = [(row["element_id"], float(row["passes"])) for row in rows]
        return found == list(zip(right.carriers.element_id, right.carriers.passes, strict=True))
    tables = ("carriers", "links", "paths", "patterns")
    found, chance = reply.json(), _chance(graph.matrix, graph.find(start), graph.find(end))
    same = all(found[name] == records(getattr(right, name)) for name in tables)
    return same and abs(found["chance"] / chance - 1) < 1e-8


def _chance(links, start, end):
    follow = 0.85 / np.maximum(links.sum(axis=1), 1)
    at, total, into = np.zeros(len(follow)), 0.0, links.T.astype(float)
    at[start] = 1
    while at.sum() > 1e-10 * total:
        at = into @ (follow * at)
        total += at[end]
        at[[start, end]] = 0
    return total
