"""Whether the answers are useful: how many of a true path's nodes each method finds.

Each method is given the two ends, and names as many nodes as the true path has between them.
"""

import csv
from collections import Counter
from itertools import chain, islice

import networkx as nx
import numpy as np

from graphresp import Reading, Study, read_graph

_MOST_PATHS = 500  # of Yen's, which may all have the same few nodes


class _Methods:
    """Each method returns the keys of nodes between two ends, the likeliest first."""

    def __init__(self, graph):
        import igraph

        self._graph, self._study, links = graph, Study(graph), graph.matrix.tocoo()
        # Shuffled, so that the file's order does not decide among equally short paths.
        ends = np.random.default_rng(0).permutation(np.c_[links.row, links.col]).tolist()
        self._network = nx.DiGraph(ends)
        self._igraph = igraph.Graph(graph.nodes, ends, directed=True)

    def has_path(self, start, end):
        return (
            start in self._network
            and end in self._network
            and nx.has_path(self._network, start, end)
        )

    def trace(self, start, end, count):
        keys = self._graph.keys_of([start, end])
        return map(self._graph.find, self._study.trace(*keys, top=count).carriers.key)

    def all_shortest_paths(self, start, end, count):
        paths = nx.all_shortest_paths(self._network, start, end)
        return [node for node, _ in Counter(chain(*(path[1:-1] for path in paths))).most_common()]

    def yen(self, start, end, count):
        found = {}
        for path in islice(nx.shortest_simple_paths(self._network, start, end), _MOST_PATHS):
            found |= dict.fromkeys(path[1:-1])
            if len(found) >= count:
                break
        return found

    def pagerank(self, start, end, count):
        scores = np.array(self._igraph.personalized_pagerank(reset_vertices=[start]))
        return [
            node for node in np.argsort(-scores)[: count + 2].tolist() if node not in (start, end)
        ]


_NAMES = {
    "trace": "The trace's carriers",
    "yen": "Yen's k shortest paths",
    "all_shortest_paths": "All shortest paths",
    "pagerank": "Personalised PageRank",
}


def _found(graph, cases):
    """Return for each method the share of true nodes that it finds in each case with a path."""
    methods, shares = _Methods(graph), {name: [] for name in _NAMES}
    for first, last, between in cases:
        start, end = graph.find(first), graph.find(last)
        true = set(map(graph.find, between)) - {start, end}
        if true and start != end and methods.has_path(start, end):
            for name, own in shares.items():
                named = islice(getattr(methods, name)(start, end, len(true)), len(true))
                own.append(len(true.intersection(named)) / len(true))
    return {name: np.array(own) for name, own in shares.items()}


def run(data):
    """`data` has the folders mechanisms and wikispeedia."""
    with (data / "mechanisms/mechanisms.tsv").open(encoding="utf-8") as file:
        rows = list(csv.reader(file, delimiter="\t"))[1:]
    drugs = [(drug, disease, between.split("|")) for drug, disease, between in rows]
    games = (data / "wikispeedia/games.tsv").read_text(encoding="utf-8").splitlines()
    games = [(pages[0], pages[-1], pages[1:-1]) for pages in (game.split("\t") for game in games)]
    links, articles = data / "mechanisms/links.tsv", data / "wikispeedia/articles.tsv"
    wiki = read_graph(data / "wikispeedia/links.tsv", Reading(nodes=articles, decode_titles=True))
    columns = {
        "DrugMechDB, along its arrows": _found(read_graph(links), drugs),
        "DrugMechDB, both ways": _found(read_graph(links, Reading(undirected=True)), drugs),
        "Wikispeedia": _found(wiki, games),
    }
    heads = (f"{name} ({len(found['trace']):,})" for name, found in columns.items())
    print(f"| Method | {' | '.join(heads)} |\n" + "|---" * (len(columns) + 1) + "|")
    for method, name in _NAMES.items():
        cells = [_cell(found[method], found["trace"]) for found in columns.values()]
        print(f"| {name} | {' | '.join(cells)} |")


def _cell(shares, ours):
    """Give a mean share, and for a peer its distance from ours with two standard errors."""
    gaps = 100 * (shares - ours)
    apart = f" ({gaps.mean():+.1f} ± {2 * gaps.std() / np.sqrt(len(gaps)):.1f})"
    return f"{shares.mean():.1%}" + ("" if shares is ours else apart)
