"""From a wiki's dump to a snapshot, against merely decompressing the same files."""

import json
import subprocess
import sys
from functools import partial

import numpy as np

from benchmarks import synthetic, wiki
from benchmarks.measure import header, in_turns, program, report
from graphresp import read_graph

_ENGLISH = 7_000_000  # articles
_DEGREE = {"sql": 114, "xml": 33}  # drawn links an article; 100 and 30 are distinct
_SHARE = {"sql": 1, "xml": 0.25}  # of the articles; at a tenth, that is 1 GB of XML
_PEER = {"sql": "gzip", "xml": "bzip2"}
_GRAPHRESP = [sys.executable, "-m", "graphresp"]


def _written(kind, scale, folder):
    """What the dump holds. One that was kept is used as it is."""
    if not (facts := folder / "facts.json").exists():
        folder.mkdir(parents=True, exist_ok=True)
        made = wiki.Wiki(round(_ENGLISH * scale * _SHARE[kind]), _DEGREE[kind])
        getattr(made, f"write_{kind}")(folder)
        facts.write_text(json.dumps([made.rows, made.articles, made.links, made.checksum]))
    return json.loads(facts.read_text())


def run(kind, scale, keep):
    folder, snapshot = keep / f"{kind}-{scale:g}", keep / f"{kind}-{scale:g}.npz"
    rows, *expected = _written(kind, scale, folder)
    header(f"A dump in {kind.upper()}: {rows:,} link rows, for {expected[1]:,} links")
    ours, peer = in_turns(
        1 if scale > 0.5 else 3,
        partial(program, [*_GRAPHRESP, "export", snapshot, "--file", folder]),
        partial(program, [_PEER[kind], "-dc", *folder.glob("*wiki*")], stdout=subprocess.DEVNULL),
    )
    graph, total = read_graph(snapshot), 0
    for first in range(0, graph.nodes, 100_000):
        part = graph.matrix[first : first + 100_000].tocoo()
        total += wiki.checksum(first + part.row, part.col.astype(np.int64))
    is_wrong = [graph.nodes, graph.links, total] != expected
    report("To a snapshot, whole process", ours, f"{_PEER[kind]} -dc", peer, is_wrong, 0)
    if kind == "sql":
        inject, absorb = graph.titles_of(synthetic.pair(graph))
        del graph, part
        question = ["--inject", inject, "--absorb", absorb, "--json"]
        ours = program([*_GRAPHRESP, "analyze", "--file", snapshot, *question])
        result = json.loads(ours.answer)
        stages = ", ".join(f"{name} {s:.0f}" for name, s in result["timings"].items())
        print(f"\nanalyze took {ours.seconds:.0f} s and {ours.peak / 1e9:.1f} GB: {stages}.")
        drift = np.abs(np.sum(result["matrices"]["g_r"], axis=0) - 1).max()
        pagerank = np.array([member["pagerank"] for member in result["subset"]])
        drift = max(
            drift, np.abs(result["matrices"]["g_r"] @ pagerank - pagerank).sum() / pagerank.sum()
        )
        print(f"Its bound is {result['error_bound']:.0e}, and G_R keeps PageRank to {drift:.0e}.")
