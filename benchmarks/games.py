"""How well each choice of 40 nodes foretells the pages that people clicked from A to B."""

from collections import defaultdict

import numpy as np

from graphresp import Question, Reading, Settings, analyze, read_graph, trace

_CHOSEN = 40


def _choices(graph, leaders, start, end):
    near = analyze(graph, settings=Settings(seeds={start: 1})).scores.k
    return {
        "the trace's carriers": trace(graph, start, end, top=_CHOSEN).carriers.key,
        "the P1 subset": analyze(graph, Question(inject=start, absorb=end)).subset.key,
        "personalised PageRank from the start": near.drop([start, end]).nsmallest(_CHOSEN).index,
        "the best by PageRank": leaders,
    }


def run(folder):
    """`folder` has Wikispeedia's links.tsv and articles.tsv, and games.tsv with a game a line."""
    reading = Reading(nodes=folder / "articles.tsv", decode_titles=True)
    graph, held = read_graph(folder / "links.tsv", reading), defaultdict(list)
    leaders = analyze(graph).scores.k.nsmallest(_CHOSEN).index
    for game in (folder / "games.tsv").read_text(encoding="utf-8").splitlines():
        start, *clicked, end = game.split("\t")
        if between := set(clicked) - {start, end}:
            for name, nodes in _choices(graph, leaders, start, end).items():
                held[name].append(len(between & set(nodes)) / len(between))
    print(f"| {_CHOSEN} nodes | Hold this share of a game's pages |\n|---|---|")
    for name, shares in held.items():
        print(f"| {name} | {np.mean(shares):.0%} |")
