"""The trace and the response from a little work near the two ends. Nothing is proven.

The trace follows Lofgren, Banerjee and Goel (WSDM 2016). Pushes back from the ends leave
h = h̃ + M_ss⁻ᵀ ρ, so F = (B a)ᵀ h̃ + xᵀρ, and random walks from the starts estimate xᵀρ. A link's
share is d ln F / d ln B, which comes from going through the walks and the pushes backwards.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphresp.google.matrix import GoogleMatrix
from graphresp.google.paths import FAINT
from graphresp.google.response import Response
from graphresp.google.trips import Flow
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.threads import side_by_side
from graphresp.solver import nearby
from graphresp.solver.walks import Choices, Steps, walks

_SURE = 0.008  # an estimate with a larger standard error is not given
_LINKS = 2_000_000  # that pushes follow
_WORTHWHILE = 8_000_000  # links; with fewer, solving takes no longer than estimating
_STEPS = 1_400_000  # of all walks together, which makes 210,000 walks at the usual α
_FEWEST_WALKS = 10_000  # fewer would not show their own spread
_LARGE = 30_000_000  # links, up to which that much work is usually enough
_MOST_EFFORT = 8  # a second try may take so many times as much
_LONGEST = 100  # steps of a mean trip; drawing longer ones would take more than solving
_STEADY = 0.05  # the most that a response may still move, relative to its size
_TRIPS = 40_000  # that are drawn from an estimate, for what its shares do not tell


class _Visits(NamedTuple):
    """How often drawn trips enter nodes: a row for each trip and node, sorted by node."""

    nodes: Indices
    counts: Indices


@dataclass(frozen=True)
class Estimate(Flow):
    """The trips from the starts to the ends, estimated from pushes and random walks."""

    links: sparse.csr_array  # each link's share. As much leaves a node of s as enters it.
    spread: float  # the standard error of the chance, relative to it
    unseen: float  # the most that one more walk would add to a share

    @cached_property
    def shares(self) -> Floats:
        """Each node's mean visits on a trip, summed from the shares of its links."""
        shares = np.bincount(self.links.indices, self.links.data, self.google.size)
        shares[self.starts] = self.links[self.starts].sum(axis=1)
        return np.asarray(shares, float)

    def links_from(self, nodes: Indices) -> tuple[Indices, Indices, Floats]:
        """Return the sources, targets and estimated shares of these nodes' links."""
        links = self.links[nodes].tocoo()
        return nodes[links.row], links.col, links.data

    @cached_property
    def drawn(self) -> Steps:
        """A seeded sample of trips, which choose each link by its share as true ones do."""
        random, starts = np.random.default_rng(0), self.starts.astype(np.int32)
        firsts = random.choice(starts, _TRIPS, p=self.shares[starts] / self.shares[starts].sum())
        return Steps.joined(list(walks(Choices.of(self.links), firsts, 1, starts, random)))

    @cached_property
    def _visits(self) -> _Visits:
        pairs = self.drawn.targets.astype(np.int64) * _TRIPS + self.drawn.walkers
        pairs, counts = np.unique(pairs, return_counts=True)
        return _Visits(pairs // _TRIPS, counts)

    @property
    def visited(self) -> Indices:
        """The nodes that drawn trips enter, with repeats. A strong path has no other."""
        return self._visits.nodes

    def passes(self, nodes: Indices) -> Floats:
        """Estimate the fraction of trips that pass each of these nodes.

        It is the node's share, divided by its mean visits among the drawn trips that come by.
        """
        first, stop = (np.searchsorted(self._visits.nodes, nodes, end) for end in ("left", "right"))
        total = np.r_[0, self._visits.counts.cumsum()]
        returning = np.maximum(total[stop] - total[first], 1) / np.maximum(stop - first, 1)
        return np.asarray(np.minimum(self.shares[nodes] / returning, 1))

    @cached_property
    def standard_error(self) -> float:
        """One standard error for all shares, passes and patterns, and for the chance relatively.

        Where trips loop, a walk that adds to the chance adds many times as much to one node's
        share. That counts in full for a node that few trips enter and those stay at for long.
        """
        nodes, counts = self._visits
        firsts = np.flatnonzero(np.diff(nodes, prepend=-1))
        mean, square = (np.add.reduceat(counts**power, firsts) / _TRIPS for power in (1, 2))
        looping = max(1, np.sqrt(np.max(square - mean**2)))
        staying = np.sqrt(square * _TRIPS / np.diff(firsts, append=len(nodes)))
        of_walks = max(self.spread * looping, np.minimum(self.spread * staying, mean).max())
        return float(np.linalg.norm([of_walks, self.unseen, 0.5 / np.sqrt(_TRIPS)]))


def is_worthwhile(links: int) -> bool:
    """Say whether a graph of so many links is estimated sooner than it is solved."""
    return links >= _WORTHWHILE


def trips(google: GoogleMatrix, starts: Indices, ends: Indices) -> Estimate | None:
    """Estimate the trips from pooled starts, or return None if that is not sure enough.

    The first try grows slowly with the graph, as its error would. It tries harder once, if that is
    cheaper than a solve.
    """
    effort = max(1, google.links.nnz / _LARGE) ** 0.2
    found = _trips(google, starts, ends, effort)
    if found and found.standard_error > _SURE:
        effort *= 1.5 * found.standard_error / _SURE  # the error falls about as the effort grows
        is_cheap = effort <= min(_MOST_EFFORT, google.links.nnz / _LINKS)
        found = _trips(google, starts, ends, effort) if is_cheap else None
    return found if found and found.standard_error <= _SURE else None


def _trips(google: GoogleMatrix, starts: Indices, ends: Indices, effort: float) -> Estimate | None:
    """Make one estimate with `effort` times the usual work.

    Returns None if trips are too long to draw, or their chance is too faint.
    """
    stops, slack = np.r_[starts, ends], 1 - google.alpha
    if _STEPS * slack < _FEWEST_WALKS:
        return None
    budget, ones = int(effort * _LINKS), np.ones(len(ends))
    firsts = np.tile(starts.astype(np.int32), int(effort * _STEPS * slack / len(starts)) + 1)
    jobs: list[Any] = [
        partial(nearby.push, google.incoming, google.scale, ends, ones, stops, budget),
        partial(_walked, google, firsts, stops),
    ]
    pushed, (steps, x) = side_by_side(jobs)
    jobs = [
        partial(_carried, google, pushed, steps, len(firsts)),
        partial(nearby.replay, google.incoming, google.scale, pushed, x),
    ]
    (met, parts), replayed = side_by_side(jobs)
    sources, targets, flows = map(np.concatenate, zip(*parts, replayed, strict=True))
    chance = float(flows[np.isin(targets, ends)].sum())
    if chance < FAINT or flows.sum() > _LONGEST * chance:
        return None

    # Walks that met nothing show no spread. So one more counts, which meets the most at each step
    # and stays at one node.
    unseen = pushed.peak / slack**2 / len(firsts) / chance
    spread = float(np.std(met / chance) * np.sqrt(len(firsts)))
    links = sparse.csr_array((flows / chance, (sources, targets)), shape=google.links.shape)
    a = np.full(len(starts), 1 / len(starts))
    return Estimate(google, starts, ends, stops, a, chance, links, spread, unseen)


def _walked(google: GoogleMatrix, firsts: Indices, stops: Indices) -> tuple[list[Steps], Floats]:
    """Walk from each of the `firsts`, and return the steps and each node's mean visits x."""
    steps = list(walks(google.choices, firsts, google.alpha, stops, np.random.default_rng(0)))
    visits = np.concatenate([firsts, *(taken.targets for taken in steps)])
    x = np.bincount(visits, np.full(len(visits), 1 / len(firsts)), google.size)
    return steps, np.asarray(x, float)


def _carried(
    google: GoogleMatrix, pushed: nearby.Pushed, steps: list[Steps], count: int
) -> tuple[Floats, list[tuple[Indices, Indices, Floats]]]:
    """Return the ρ that each of `count` walks meets, and the sources, targets and flows of steps.

    A step carries the ρ that its walk meets from there on.
    """
    met, parts = np.zeros(count), []
    for walkers, sources, targets in reversed(steps):
        met[walkers] += pushed.held[targets] * google.scale[targets] / count
        carries = (flows := met[walkers]) > 0
        parts.append((sources[carries], targets[carries], flows[carries]))
    return met, parts


def response(
    google: GoogleMatrix, pagerank: Floats, pump: dict[int, float], size: int, also: list[int]
) -> Response | None:
    """Estimate P1 for a pump that sums to zero, or return None if the estimate is not steady.

    It holds on the `size` strongest nodes of each side and on `also`, and its `noise` lies just
    below all those. Steady means that a quarter of the work gives nearly the same values there.
    What pushes leave has spread out much like P0, and Q removes that.
    """
    seeds, amounts = np.array(list(pump)), np.array(list(pump.values()))

    def pushed(budget: int) -> Floats:
        found = nearby.push(
            google.outgoing, google.scale, seeds, amounts * google.scale[seeds], seeds[:0], budget
        )
        later = found.nodes[len(seeds) :]
        np.add.at(found.held, later, found.amounts[len(seeds) :] / google.scale[later])
        return found.held

    p1, early = side_by_side([partial(pushed, _LINKS), partial(pushed, _LINKS // 4)])
    p1 -= p1.sum() * pagerank
    members = np.r_[_largest(p1, size), _largest(-p1, size), np.array(also, int)]
    change = early[members] - early.sum() * pagerank[members] - p1[members]
    if not np.all(np.abs(change) < _STEADY * np.abs(p1[members])):
        return None
    return Response(p1, np.inf, float(np.abs(p1[members]).min() * (1 - 1e-6)))


def _largest(values: Floats, count: int) -> Indices:
    """Return the positions of the `count` largest values, largest first.

    The values of every hundredth node say how far down to look.
    """
    sample = np.sort(values[::100])
    nodes = np.flatnonzero(values >= (sample[-count] if count <= len(sample) else -np.inf))
    return nodes[np.argsort(-values[nodes])[:count]]
