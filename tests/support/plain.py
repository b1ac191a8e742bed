"""The paper's definitions by plain SciPy iterations, for graphs too large to hold densely.

It shares no code with the package, and no method either: it iterates G and G_ss themselves.
"""

from copy import copy
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

_LARGE = 1_000_000  # links; long double is several times slower
_PATIENCE = 2000  # steps of power iteration


class Google:
    """The Google matrix G of a sparse matrix in which row points to column."""

    def __init__(self, links, alpha=0.85):
        self.dtype = np.longdouble
        links = sparse.csr_array(links).astype(self.dtype)
        self.size, self.alpha = links.shape[0], self.dtype(alpha)
        total = links.sum(axis=1)
        links.data = links.data / np.repeat(total, np.diff(links.indptr)) * self.alpha
        self.follow = links.T.tocsr()
        self.jump = np.where(total > 0, 1 - self.alpha, 1) / self.size
        self.eps, self.is_large = np.finfo(self.dtype).eps, links.nnz > _LARGE
        self.rounding = float(50 * self.eps / (1 - self.alpha))  # of a result of size 1
        self.steps = int(np.log(self.eps * (1 - self.alpha)) / np.log(self.alpha))
        self.pagerank = np.full(self.size, 1 / self.dtype(self.size))
        for _ in range(self.steps):
            self.pagerank = self(self.pagerank)
            self.pagerank /= self.pagerank.sum()

    @cached_property
    def rough(self):
        """This matrix as reduced matrices use it: in float64 if it is large, and else unchanged."""
        if not self.is_large:
            return self
        other = copy(self)
        other.is_large, other.dtype, other.eps = False, np.float64, np.finfo(float).eps
        other.follow, other.jump = self.follow.astype(float), self.jump.astype(float)
        other.rounding = self.rounding * float(other.eps / self.eps)
        return other

    def __call__(self, x):
        return self.follow @ x + (self.jump * x).sum()

    def unit(self, node):
        """Return the vector that is 1 at a node and 0 elsewhere."""
        return (np.arange(self.size) == node).astype(self.dtype)

    def _project(self, x):
        return x - x.sum() * self.pagerank

    def _respond(self, v0):
        p1 = np.zeros_like(v0)
        for _ in range(self.steps):
            p1, before = self._project(self(p1) + v0), p1
            if np.abs(p1 - before).sum() <= 4 * self.eps * np.abs(p1).sum():
                break
        return p1

    def pump(self, inject, absorb):
        """Return the response P1 to injecting at one node and absorbing at another."""
        return self._respond(self._project(self(self.unit(inject) - self.unit(absorb))))

    def link(self, source, target):
        """Return the response P1 to strengthening one link."""
        column = self(self.unit(source))
        return self._respond(column[target] * self.pagerank[source] * (self.unit(target) - column))

    def trips(self, start, end):
        """Return the chance of a trip and each node's share, by summing walks from either end."""
        follow, sums = self.follow.astype(float), []
        for links, first, last in ((follow, start, end), (follow.T.tocsr(), end, start)):
            at, total, chance = self.unit(first).astype(float), 0, 0.0
            size = np.sum if first == start else np.max  # what is left can add no more than this
            while size(at) > 1e-7 * chance:
                total, at = total + at, links @ at
                chance += at[last]
                at[[start, end]] = 0
            sums.append(total)
        shares = sums[0] * sums[1] / chance
        shares[[start, end]] = 1
        return chance, shares

    def passes(self, start, end, nodes):
        """Return, for each node, the fraction of trips that is lost if walks stop there."""
        on = np.intersect1d(_reached(self.follow.T, [start]), _reached(self.follow, [end]))
        follow = self.follow[on][:, on].astype(float)
        start, end, *nodes = np.searchsorted(on, [start, end, *nodes])
        at, arrived = np.zeros((len(on), len(nodes) + 1)), 0
        at[start] = 1
        while True:
            at = follow @ at
            arrived = arrived + at[end]
            at[[start, end]] = at[nodes, range(len(nodes))] = 0  # the last column blocks no node
            if at[:, -1].sum() <= 1e-7 * arrived[-1]:
                return 1 - arrived[:-1] / arrived[-1]

    def reduced(self, members):
        """Return G_R, G_pr, G_qr and λ_c for a subset."""
        if self.is_large:
            return self.rough.reduced(members)
        r = np.asarray(members)
        s = np.setdiff1d(np.arange(self.size), r)
        (rr, rs), (sr, ss) = ([self.follow[a][:, b] for b in (r, s)] for a in (r, s))
        g_rr = rr.toarray() + self.jump[r]
        if not len(s):
            return g_rr, 0 * g_rr, 0 * g_rr, None
        rs = rs.astype(np.longdouble)  # members are often hubs, whose long sums round most
        ones = np.ones(len(s), self.dtype)
        right, lambda_c = self._leading(ss, ones, self.jump[s])
        left = self._leading(ss.T.tocsr(), self.jump[s], ones)[0]
        left /= (left * right).sum()
        arriving = rs @ right + (self.jump[s] * right).sum()
        g_pr = np.outer(arriving / arriving.sum(), left @ sr + left.sum() * self.jump[r])

        # Each step of a walk in s follows a link or jumps, so first sum the walks without a jump.
        between = np.intersect1d(_reached(self.follow.T, r), _reached(self.follow, r))
        on = np.flatnonzero(np.isin(s, between))  # no other node lies on a way between members
        flow = rr.toarray() + rs[:, on] @ self._walks(ss[on][:, on], sr[on].toarray())
        arrive = 1 + rs @ self._walks(ss, ones)  # a jump can land on a member
        jumping = self.jump[r] + _sums(sr.T, self._walks(ss.T.tocsr(), self.jump[s]))
        g_r = flow + np.outer(arrive / arrive.sum(), self.size * jumping)
        return g_r, g_pr, g_r - g_rr - g_pr, lambda_c

    def _walks(self, links, term):
        """Return (1 + links + links² + …) term."""
        total = np.zeros_like(term)
        for step in range(self.steps):
            total += term
            term = links @ term
            if step % 10 == 0 and np.all(term.sum(axis=0) <= self.eps * total.sum(axis=0) / 10):
                break
        return total

    def _leading(self, links, column, row):
        """The leading eigenvector and eigenvalue of links + column rowᵀ.

        Power iteration, until the Collatz–Wielandt ratios agree. Where the next eigenvalue is too
        near for that, Noda's inverse iteration takes over.
        """
        x, spreads = column / column.sum(), []
        for step in range(_PATIENCE + 200):
            image = links @ x + column * (row * x).sum()
            ratios, value = image / x, image.sum()
            spreads.append(np.ptp(ratios) / value)
            stuck = len(spreads) > 20 and min(spreads[-20:]) >= min(spreads[:-20])
            if spreads[-1] <= 2 * self.eps or (stuck and spreads[-1] < 1000 * self.eps):
                return x, value
            if step >= _PATIENCE:
                shift = float(ratios.max()) * (1 + 1e-13)
                image = x + _solve(links, column, row, shift, image - value * x)
            x = image / image.sum()
        raise AssertionError("the verifier did not converge")


def _reached(links, starts):
    """Return the nodes that a path from any start reaches, the starts included."""
    steps = dijkstra(links.astype(bool), indices=starts, unweighted=True, min_only=True)
    return np.flatnonzero(np.isfinite(steps))


def _sums(rows, vector):
    """Return rows @ vector, summed in pairs so that it rounds less."""
    return np.array([(row * vector).sum() for row in rows.toarray()])


def _solve(links, column, row, shift, b):
    """Return (shift − links − column rowᵀ)⁻¹ b in float64, by Sherman and Morrison."""
    shifted = shift * sparse.eye_array(len(b)) - links.astype(float)
    factors = splu(shifted.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    x, spread = factors.solve(b.astype(float)), factors.solve(column.astype(float))
    return x + spread * (row * x).sum() / (1 - (row * spread).sum())


def distance(found, expected):
    """Return the 1-norm of the difference; for matrices, that of its largest column."""
    return float(np.abs(np.asarray(found) - expected).sum(axis=0).max(initial=0))


def check_reduced(result, google, expected):
    """Assert that every matrix and λ_c are within the reported bound, apart from rounding."""
    (g_r, g_pr, g_qr, lambda_c), google = expected, google.rough
    size = distance(0, g_pr)
    own = google.rounding + 2 * float(np.abs(g_r.sum(axis=0) - 1).max())  # hubs' sums round most
    rounding = own * max(1, size) + 1e-15 * size * (size > 1)
    assert result.error_bound <= result.tolerance
    assert distance(result.g_r, g_r) <= result.error_bound + own
    assert distance(result.g_pr, g_pr) <= result.error_bound + rounding
    # The verifier's G_qr is a difference of the other two, so it has the rounding of both.
    assert distance(result.g_qr, g_qr) <= result.error_bound + own + rounding
    assert (result.lambda_c is None) == (lambda_c is None)
    assert abs((result.lambda_c or 0) - (lambda_c or 0)) <= result.error_bound + google.rounding
