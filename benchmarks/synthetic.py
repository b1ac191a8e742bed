"""A seeded graph with the size of English Wikipedia 2017 and the traits that make it slow.

Random links mix in a dozen steps and flatter any solver. Here most links stay inside nested
topics, popularity is heavy-tailed, some nodes dangle, and some pairs link only to each other,
which puts the second eigenvalue of G at alpha. Node numbers carry no locality.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.graph.model import Graph, assemble
from graphresp.graph.relationships import Relationships

NODES, LINKS = 5_416_537, 122_232_932
_BRANCHING, _DEPTH = 30, 3  # topics of 30, 900 and 27,000 nodes
_DRAWS_A_LINK = 1.27  # repeats are merged
_AT_ONCE = 250_000


def generate(scale: float, seed: int = 1) -> Graph:
    nodes, random = round(NODES * scale), np.random.default_rng(seed)
    wordiness = np.exp(random.normal(size=nodes))
    wordiness[random.choice(nodes, nodes // 250, replace=False)] = 0
    degrees = random.multinomial(round(LINKS * scale * _DRAWS_A_LINK), wordiness / wordiness.sum())
    popularity = (random.permutation(nodes) + 2.0) ** -0.9  # Zipf's law
    ladder = np.r_[0, popularity.cumsum()]
    leakiness = random.triangular(0.4, 0.65, 0.98, nodes // _BRANCHING + 1)
    number = random.permutation(nodes).astype(np.int32)

    sources, targets = [], []
    for first in range(0, nodes, _AT_ONCE):
        source = first + np.repeat(np.arange(len(part := degrees[first:][:_AT_ONCE])), part)
        span, leaving = np.full(len(source), _BRANCHING), np.ones(len(source), bool)
        for level in range(2, _DEPTH + 2):
            leaving &= random.random(len(source)) < leakiness[source // _BRANCHING]
            span[leaving] = _BRANCHING**level if level <= _DEPTH else nodes
        start = source - source % span
        rung = random.uniform(ladder[start], ladder[np.minimum(start + span, nodes)])
        target = np.clip(ladder.searchsorted(rung) - 1, 0, nodes - 1)
        paired = source < 2 * max(1, nodes // 20_000)
        target[paired] = source[paired] + 1 - 2 * (source[paired] % 2)
        sources.append(number[source[source != target]])
        targets.append(number[target[source != target]])
    titles = pc.binary_join_element_wise("Article", pa.array(np.arange(nodes)).cast("string"), " ")
    links = Relationships(np.concatenate(sources), np.concatenate(targets))
    return assemble(titles.cast("large_string"), links)


def citations(nodes: int = 250_000, seed: int = 1) -> Graph:
    """Nearly acyclic: papers cite recent and well-cited ones, and a few cite each other."""
    random = np.random.default_rng(seed)
    source = np.repeat(np.arange(nodes), random.negative_binomial(2, 1 / 6, nodes))
    ladder = np.r_[0, (1 + random.pareto(1.3, nodes)).cumsum()]
    oldest = np.maximum(0, source - random.exponential(nodes / 6, len(source)).astype(int) - 1)
    target = ladder.searchsorted(random.uniform(ladder[oldest], ladder[source]), "right") - 1
    mutual = random.choice(nodes - 20, nodes // 200)
    other = mutual + random.integers(1, 20, len(mutual))
    source, target = np.r_[source, mutual, other], np.r_[target, other, mutual]
    number, keep = random.permutation(nodes), source != target
    links = Relationships(number[source[keep]], number[target[keep]])
    return assemble(pa.array(np.arange(nodes)), links)


def pair(graph: Graph) -> tuple[int, int]:
    """Two well-linked nodes, as the paper's universities are."""
    out, into = (
        np.diff(graph.matrix.indptr),
        np.bincount(graph.matrix.indices, minlength=graph.nodes),
    )
    inject, absorb = np.argsort(-np.minimum(out, into), kind="stable")[[10, 11]]
    return int(inject), int(absorb)


def payments(count: int, seed: int = 1) -> pd.DataFrame:
    """A year of payments in seconds, ten for each account. Some accounts are very busy.

    Half of an account's payments go to a few partners of its own, and the rest by popularity.
    """
    accounts, random = count // 10, np.random.default_rng(seed)
    popularity = (random.permutation(accounts) + 10.0) ** -0.8  # Zipf's law
    activity = popularity * np.exp(random.normal(size=accounts))

    def drawn(weights, size):
        return random.permutation(np.repeat(np.arange(accounts), random.multinomial(size, weights)))

    source = drawn(activity / activity.sum(), count)
    partners = drawn(popularity / popularity.sum(), 4 * accounts).reshape(accounts, 4)
    usual = partners[source, random.integers(4, size=count)]
    target = np.where(
        random.random(count) < 0.5, usual, drawn(popularity / popularity.sum(), count)
    )
    amount = np.exp(random.normal(4, 1.5, count)).round(2) + 0.01
    time = np.sort(random.integers(365 * 86_400, size=count))
    return pd.DataFrame(
        {"source": source, "target": target, "time": time, "amount": amount.round(2)}
    )
