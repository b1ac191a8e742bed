"""The paper's definitions, literally, on dense matrices. Shares no code with the package."""

import numpy as np


def google(links, alpha=0.85, v=None):
    """Return G for a matrix in which row points to column. Jumps land by the weights v."""
    a = np.asarray(links, dtype=float).T
    n = len(a)
    total = a.sum(axis=0)
    v = np.full((n, 1), 1 / n) if v is None else (v / np.sum(v))[:, None]
    s = np.where(total > 0, a / np.where(total > 0, total, 1), v)
    return alpha * s + (1 - alpha) * v


def pagerank(g):
    """Solve G P = P with sum 1, also for a complex G."""
    system = np.eye(len(g)) - g
    system[-1] = 1
    return np.linalg.solve(system, np.eye(len(g))[-1])


def pump_response(g, w, steps=600):
    """Return the response to the pump w, by the paper's iteration P1 ← Q(G P1 + V0)."""
    p0 = pagerank(g)

    def project(x):
        return x - x.sum() * p0

    v0, p1 = project(g @ w), np.zeros(len(g))
    for _ in range(steps):
        p1 = project(g @ p1 + v0)
    return p1


def derivative(perturbed):
    """Return dP/dε at 0 for the matrix `perturbed(ε)`, by a complex step."""
    return pagerank(perturbed(1e-30j)).imag / 1e-30


def link_response(g, source, target):
    """Return the derivative of PageRank as one element of G grows and its column is rescaled."""

    def strengthened(epsilon):
        changed = g.astype(complex)
        changed[target, source] *= 1 + epsilon
        return changed / changed.sum(axis=0)

    return derivative(strengthened)


def reduced(g, r):
    """Return G_R, G_rr, G_pr, G_qr and λ_c for the subset r."""
    s = [node for node in range(len(g)) if node not in r]
    rr, rs, sr, ss = (g[np.ix_(a, b)] for a, b in ((r, r), (r, s), (s, r), (s, s)))
    if not s:
        return rr, rr, 0 * rr, 0 * rr, None
    full = rr + rs @ np.linalg.solve(np.eye(len(s)) - ss, sr)
    (values, right), (left_values, left) = np.linalg.eig(ss), np.linalg.eig(ss.T)
    right, left = right[:, values.real.argmax()].real, left[:, left_values.real.argmax()].real
    lambda_c = values.real.max()
    pr = np.outer(rs @ right, left @ sr) / (left @ right) / (1 - lambda_c)
    return full, rr, pr, full - rr - pr, lambda_c


def follow_matrix(links, alpha=0.85):
    """Return B, which is αS with the columns of nodes without links left empty."""
    a = np.asarray(links, dtype=float).T
    return alpha * a / np.where(a.sum(axis=0) > 0, a.sum(axis=0), 1)


def trips(b, starts, ends, pooled=True):
    """Return the chance of a trip, by summing walks of each length. B may be complex.

    Unless the starts are `pooled`, a walk may come back to them.
    """
    at, total = np.zeros(len(b), b.dtype), 0
    at[starts] = 1 / len(starts)
    for _ in range(300):
        at = b @ at
        total += at[ends].sum()
        at[[*starts, *ends] if pooled else ends] = 0
    return total


def link_shares(b, starts, ends, pooled=True):
    """Return each link's share d ln F / d ln B[i,j] of the chance F, by a complex step."""
    shares = np.zeros(b.shape)
    for i, j in np.argwhere(b):
        nudged = b.astype(complex)
        nudged[i, j] *= 1 + 1e-30j
        chance = trips(nudged, starts, ends, pooled)
        shares[i, j] = chance.imag / 1e-30 / chance.real
    return shares
