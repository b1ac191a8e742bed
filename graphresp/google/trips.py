"""What carries the flow from some nodes to others: transition path theory on the links of G.

A trip leaves a start, follows links with the chances in B, never jumps or comes back to a start,
and stops at the first end. With a the start vector, t the ends, s the other nodes and M = 1 − B:

    x = a + M_ss⁻¹ B a        visits, coming from the start
    h = t + M_ss⁻ᵀ Bᵀ t       the chance of going on to an end
    F = tᵀ B x                the chance of a trip

A node's share is x h / F, and a link's is h[i] B[i,j] x[j] / F.

Pooled starts have equal entries in a. To follow *each* start by itself, s is all nodes but the
ends, so that h[j] is the start j's own chance. With a[j] = 1 / (n h[j]) on the n starts that have a
path, each counts equally and F = 1. A start's own first visit is then no part of its share.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, partial
from graphlib import TopologicalSorter

import numpy as np

from graphresp.google.matrix import GoogleMatrix
from graphresp.google.paths import FAINT
from graphresp.runtime.arrays import Floats, Indices, dot
from graphresp.runtime.threads import side_by_side
from graphresp.solver.solve import Solve
from graphresp.solver.system import System

Link = tuple[int, int]
_Side = tuple[Floats, float, float]  # the vector, F by it, and its error over F


@dataclass(frozen=True)
class Flow(ABC):
    """The trips from the starts to the ends, whether solved or estimated."""

    google: GoogleMatrix
    starts: Indices
    ends: Indices
    stops: Indices  # the nodes that no trip passes: the ends, and the starts if they are pooled
    a: Floats  # for each start
    chance: float  # F

    @cached_property
    @abstractmethod
    def shares(self) -> Floats:
        """Each node's mean visits on a trip. The ends share 1, and so do pooled starts."""

    @property
    def is_pooled(self) -> bool:
        """Whether the starts are one place, to which no trip comes back."""
        return len(self.stops) > len(self.ends)

    @property
    def start_shares(self) -> Floats:
        """The part of the trips that begins at each start."""
        count = len(self.starts)
        return self.shares[self.starts] if self.is_pooled else np.full(count, 1 / count)

    @abstractmethod
    def links_from(self, nodes: Indices) -> tuple[Indices, Indices, Floats]:
        """Return the sources, targets and shares of these nodes' links that carry any flow."""

    @cached_property
    def carrying(self) -> Indices:
        """The nodes whose share is above 0."""
        return np.flatnonzero(self.shares > 0)

    @property
    def steps(self) -> float:
        """The mean number of links in a trip."""
        return float(self.shares.sum() - self.is_pooled)

    @property
    def direct(self) -> float:
        """The share of the trips that take a single link."""
        arriving = self.google.leaving(self.starts)[:, self.ends].sum(axis=1)
        return min(1.0, dot(self.a, arriving) / self.chance)

    def inside(self, links: set[Link]) -> float:
        """Compute the share of all trips that take only these links, which must make no loop."""
        before = predecessors(links)
        rows = self.google.leaving(np.array(list(before)))
        row, flow = {node: number for number, node in enumerate(before)}, dict[int, float]()
        for node, earlier in before.items():
            arriving = sum(flow[other] * rows[row[other], node] for other in earlier)
            flow[node] = arriving + self.a[self.starts == node].sum()
        arrived = sum(flow[end] for end in np.intersect1d(self.ends, list(flow)).tolist())
        return min(1.0, float(arrived / self.chance))

    def strongest_links(self, top: int) -> tuple[Indices, Indices, Floats]:
        """Return the sources, targets and shares of the `top` strongest links, and perhaps more.

        They come in no special order. No link has more than leaves its source, so only the
        strongest nodes' links are looked at.
        """
        leaving = self.shares
        if not self.is_pooled:
            leaving = leaving.copy()
            leaving[self.starts] += self.start_shares
        count, carrying = 10 * top, np.flatnonzero(leaving > 0)
        while count < len(carrying):
            order = np.argpartition(-leaving[carrying], count)
            sources, targets, shares = self.links_from(carrying[order[:count]])
            if (sure := shares > leaving[carrying[order[count]]]).sum() >= top:
                return sources[sure], targets[sure], shares[sure]
            count *= 8
        return self.links_from(carrying)


def predecessors(links: set[Link]) -> dict[int, list[int]]:
    """Return each node's predecessors, in an order in which those come first."""
    before: dict[int, list[int]] = {}
    for source, target in sorted(links):
        before.setdefault(target, []).append(source)
    return {node: before.get(node, []) for node in TopologicalSorter(before).static_order()}


@dataclass(frozen=True)
class Trips(Flow):
    """The trips from the starts to the ends, solved with a proven error bound."""

    x: Floats
    h: Floats
    bound: float  # relative for the chance and the steps; a share is within bound · max(1, share)

    @cached_property
    def shares(self) -> Floats:
        """Each node's mean visits on a trip, which is x h / F between the starts and the ends."""
        google, shares = self.google, self.x * self.h
        if self.is_pooled:
            shares[self.starts] = google.ahead(self.starts, self.h) / len(self.starts)
        else:
            shares[self.starts] = (self.x[self.starts] - self.a) * self.h[self.starts]
        shares[self.ends] = google.arriving(self.ends, google.scale * self.x)
        return shares / self.chance

    def links_from(self, nodes: Indices) -> tuple[Indices, Indices, Floats]:
        """Return these nodes' links that carry flow, with their shares h[i] B[i,j] x[j] / F."""
        links = self.google.leaving(nodes).tocoo()
        sources, targets = nodes[links.row], links.col
        shares = self.h[targets] / self.chance * links.data * self.x[sources]
        return sources[shares > 0], targets[shares > 0], shares[shares > 0]


def trips(
    google: GoogleMatrix, starts: Indices, ends: Indices, least: float, tolerance: float,
    a: Floats | None = None,
) -> Trips:  # fmt: skip
    """Solve for the trips from the pooled starts to the ends, within `tolerance`.

    `least` is a lower bound on F above 0, such as one path's flow. By default, starts count alike.
    """
    stops, a = np.r_[starts, ends], np.full(len(starts), 1 / len(starts)) if a is None else a
    x, h, chance, of_x, of_h = solved(google, starts, a, ends, stops, least, (tolerance,) * 2)
    return Trips(google, starts, ends, stops, a, chance, x, h, _bound(of_x, of_h))


def solved(
    google: GoogleMatrix, starts: Indices, weights: Floats, ends: Indices, stops: Indices,
    least: float, tolerances: tuple[float, float],
) -> tuple[Floats, Floats, float, float, float]:  # fmt: skip
    """Return x, h and F for an a of these `weights`, and the errors of x and of h relative to F.

    With Δ ≥ ‖error of x‖₁ and δ ≥ ‖error of h‖∞, all the x h together are off by at most
    Δ + δ ‖a‖₁ / (1 − α), and F by Δ. Residuals are driven below F itself, so the bound stays
    relative. The two terms each get just under a quarter of their entry of `tolerances`.
    """
    slack = 1 - google.alpha
    a, t = np.zeros((2, google.size))
    a[starts], t[ends] = weights, 1
    leaving, arriving = google.follow(a), google.sent_to(ends)

    def side(
        system: System, source: Floats, own: Floats, other: Floats, weight: float, tolerance: float
    ) -> _Side:
        """Solve for x or for h. F is its product with the `other` side's source."""
        solve, near = Solve(system, source[:, None]), np.flatnonzero(other)

        def chance() -> float:
            return dot(other[near], own[near] + solve.value[near, 0])

        def error() -> float:
            most = float(solve.size[0]) / slack
            return weight * most / max(least, chance() - most)

        solve.until(lambda: _excess(error(), tolerance))
        return np.maximum(own + solve.value[:, 0], 0), chance(), error()

    weight = float(weights.sum()) / slack
    for_x = partial(side, google.forward(stops), leaving, a, arriving, 1, tolerances[0])
    for_h = partial(side, google.adjoint(stops), arriving, t, leaving, weight, tolerances[1])
    # A giant component keeps all threads busy by itself, and one vector is enough for the cache.
    (x, chance, of_x), (h, _, of_h) = side_by_side([for_x, for_h], 1 if google.has_core else 2)
    return x, h, chance, of_x, of_h


def each_start(
    google: GoogleMatrix, starts: Indices, ends: Indices, tolerance: float
) -> Trips | int:
    """Solve for the trips of each start by itself, within `tolerance`. All must have a path.

    If a start's chance is too faint for that, it returns this start.

    With δ ≥ ‖error of h‖∞ and m the smallest h of a start, every start's chance is relatively
    within δ / m, and so is all of x through a. Since ‖x‖₁ ≤ 1 / (m (1 − α)), the error of h moves
    all the x h together by at most δ / (m (1 − α)). That of x moves them by Δ ≥ ‖error of x‖₁.
    """
    slack = 1 - google.alpha
    backward = Solve(google.adjoint(ends), google.sent_to(ends)[:, None])

    def of_h() -> float:
        most = float(backward.size[0]) / slack
        return most / slack / max(FAINT, float(backward.value[starts, 0].min()) - most)

    backward.until(lambda: _excess(of_h(), tolerance))
    h = np.maximum(backward.value[:, 0], 0)
    if h[starts].min() < 2 * FAINT:
        return int(starts[h[starts].argmin()])
    h[ends], a = 1, np.zeros(google.size)
    a[starts] = 1 / (len(starts) * h[starts])
    forward = Solve(google.forward(ends), google.follow(a)[:, None])
    forward.until(lambda: _excess(float(forward.size[0]) / slack, tolerance))
    x, bound = a + np.maximum(forward.value[:, 0], 0), _bound(forward.size[0] / slack, of_h())
    return Trips(google, starts, ends, ends, a[starts], 1.0, x, h, bound)


def _bound(of_x: float, of_h: float) -> float:
    """Bound a share's error, given what the errors of x and of h can each add to it."""
    return float(2 * (of_x + of_h) / (1 - of_x - of_h))


def _excess(error: float, tolerance: float) -> float:
    """Say by what factor the error of x or of h must still shrink.

    The bound is about twice the sum of both, so each gets just under a quarter of it. A first
    guess at a chance may be far too low, so one round aims only so far.
    """
    return min(error / tolerance * 4.1, 1e12)
