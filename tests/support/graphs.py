"""Random graphs with every awkward trait."""

import numpy as np
from hypothesis import strategies as st
from scipy import sparse

from graphresp import Graph


@st.composite
def matrices(draw, smallest=1, largest=24):
    """Draw a dense matrix of links, in which row points to column.

    It may have weights, self-links, separate parts, and nodes without links.
    """
    size = draw(st.integers(smallest, largest))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    links = random.random((size, size)) < draw(st.sampled_from([1.5 / size, 0.15, 0.4, 0, 1]))
    links[random.random(size) < draw(st.sampled_from([0, 0.3]))] = False
    if draw(st.booleans()):
        part = random.integers(3, size=size)
        links &= part[:, None] == part
    return links * random.lognormal(0, 2, links.shape) if draw(st.booleans()) else links


def web(nodes, seed):
    """Return the sparse links of a web crawl: portals, dense sites, trees and chains.

    The seed also decides whether there are weights, and sites that no link leaves.
    """
    random, links, first = np.random.default_rng(seed), [], 0
    closed, outward = random.choice([0, 0.03, 0.3]), random.choice([0.02, 0.3])
    for portal in range(random.choice([0, 2, 2, 3])):  # each page links to the home page
        pages = first + np.arange(nodes // random.integers(5, 9))
        links.append(np.c_[pages, np.full(len(pages), first)][portal % 2 :])
        first += len(pages)
    while first < nodes:
        size = min(nodes - first, int(1 + random.pareto(0.8) * 4), 400)
        pages, kind = np.arange(size), random.integers(5)
        if kind == 0:  # a chain or a ring
            ends = np.c_[pages, (pages + 1) % size][: size - random.integers(2)]
        elif kind == 1:  # previous and next
            ends = np.r_[np.c_[pages[1:], pages[:-1]], np.c_[pages[:-1], pages[1:]]]
        elif kind == 2:  # a menu on every page
            ends = np.c_[np.repeat(pages, min(size, 6)), np.tile(pages[:6], size)]
            ends = np.r_[ends, np.c_[pages // 5, pages]]
        elif kind == 3:  # a tree whose leaves dangle
            ends = np.c_[pages[1:] // 4, pages[1:]]
        else:
            ends = random.integers(size, size=(8 * size, 2))
        links.append(first + ends)
        if random.random() >= closed:
            count = 1 + random.binomial(size, outward)
            popular = nodes * random.random(count) ** random.choice([1, 4])
            links.append(np.c_[first + random.integers(size, size=count), popular.astype(int)])
        first += size
    ends = np.concatenate(links)
    if random.random() < 0.5:
        ends = random.permutation(nodes)[ends]
    matrix = sparse.coo_array((np.ones(len(ends)), ends.T), shape=(nodes, nodes)).tocsr()
    if random.random() < 0.7:
        return matrix.astype(bool)
    matrix.data = random.lognormal(0, 2, matrix.nnz)
    return matrix


def as_graph(links):
    """Return a matrix as a `Graph`, which is weighted unless the matrix is boolean."""
    return Graph.from_scipy(links, weighted=links.dtype != bool)


def nodes_of(links):
    """Return a strategy that draws one node of a matrix."""
    return st.integers(0, len(links) - 1)


def subsets_of(links, smallest=1):
    """Return a strategy that draws some or all nodes of a matrix, in any order."""
    everything = st.permutations(range(len(links)))
    return st.lists(nodes_of(links), min_size=smallest, unique=True) | everything


def large(nodes=60_000, seed=0):
    """Return a random graph with enough links for the kernels to use threads."""
    random = np.random.default_rng(seed)
    sources = random.integers(nodes, size=12 * nodes)
    near = (sources + random.integers(-20, 20, len(sources))) % nodes
    targets = np.where(
        random.random(len(sources)) < 0.6, near, nodes * random.random(len(near)) ** 3
    )
    ends = (sources, targets.astype(int))
    return Graph.from_scipy(sparse.coo_array((np.ones(len(sources)), ends), shape=(nodes, nodes)))


def links_of(graph):
    """Return each link's weight, by the keys of its source and target."""
    links = graph.matrix.tocoo()
    ends = zip(graph.keys_of(links.row), graph.keys_of(links.col), strict=True)
    return dict(zip(ends, links.data.tolist(), strict=True))
