"""ψ_R and ψ_L, the leading eigenvectors of G_ss, by Davidson's method.

Each step adds a rough solve with λ_c − B_ss to a small search space. That system alone would
give ψ, but it becomes singular when λ_c nears α, as it does for large subsets. Here its shift
can stay at a safe distance, at the price of more steps.
"""

from dataclasses import replace

import numpy as np

from graphresp.errors import NotConvergedError
from graphresp.google.arrays import Floats, dot
from graphresp.google.solver import Solve
from graphresp.google.system import System

_SPACE = 8  # vectors, each held with its image
_MAX_STEPS = 600
_ROUNDING = 4e-15


def eigenvector(
    system: System,
    spread: Floats,
    gather: Floats,
    start: tuple[Floats, Floats],
    opposite: tuple[Floats, float],
    tolerance: float,
) -> Floats:
    """The eigenvector of L = M − spread · gatherᵀ with the least eigenvalue, 1 − λ_c.

    L is 1 − G_ss or its transpose, and `start` is a guess v with M v. `opposite` is a guess at
    the eigenvector of the other side, with its error: that of λ_c is the product of the two.
    It stops when the relative residual is `tolerance` times the gap to the next eigenvalue.
    """
    basis, images = np.empty((2, _SPACE, len(spread)))
    projected = np.empty((_SPACE, _SPACE))
    vector, image = start[0], start[1] - spread * dot(gather, start[0])
    other, doubt = opposite
    used, gap = 0, 1 - system.alpha
    for _ in range(_MAX_STEPS):
        basis[used], images[used] = _orthonormal(vector, image, basis[:used], images[:used])
        used += 1
        projected[:used, used - 1] = np.einsum("kn,n->k", basis[:used], images[used - 1])
        projected[used - 1, :used] = np.einsum("kn,n->k", images[:used], basis[used - 1])
        values, vectors = np.linalg.eig(projected[:used, :used])
        least, *others = np.argsort(values.real)
        value, shares = values[least].real, vectors[:, least].real
        if others:
            gap = min(1 - system.alpha, abs(values[others[0]] - value))

        vector = np.einsum("k,kn->n", shares, basis[:used])
        image = np.einsum("k,kn->n", shares, images[:used])
        error = _norm(system, image - value * vector) / _norm(system, vector)
        goal = max(tolerance * gap, _ROUNDING)
        if error <= goal:
            return np.asarray(vector / vector.sum())

        if used == _SPACE or used == np.count_nonzero(system.gain):
            used = 0
            continue
        value = dot(other, image) / dot(other, vector)
        image -= value * vector
        image /= np.abs(image).max()
        vector, image = _correction(system, image, 1 - value, max(doubt, goal / error))
        image -= spread * dot(gather, vector)
    raise NotConvergedError(
        "The leading eigenvector of the graph outside the subset did not converge. "
        "Use a smaller subset or a larger --tolerance."
    )


def _norm(system: System, vector: Floats) -> float:
    if system.adjoint:
        return float(np.abs(vector).max())
    importance = system.weight * system.unit
    importance += importance.mean()  # ψ is normalised over all nodes
    return dot(importance, np.abs(vector))


def _correction(
    system: System, residual: Floats, lambda_c: float, possible: float
) -> tuple[Floats, Floats]:
    """t ∝ (shift − B)⁻¹ residual, and M t, as exact as the step's `possible` gain deserves."""
    shift = float(np.clip(lambda_c, (1 + system.alpha) / 2, 1))
    gain, alpha = system.gain / shift, system.alpha / shift
    solve = Solve(replace(system, gain=gain, alpha=alpha), residual[:, None])
    solve.improve(min(max(possible, abs(shift - lambda_c) / (1 - system.alpha)) / 2, 0.02))
    t = solve.value[:, 0]
    return t, (1 - shift) * t + shift * (residual - solve.residual())


def _orthonormal(
    vector: Floats, image: Floats, basis: Floats, images: Floats
) -> tuple[Floats, Floats]:
    """The unit part of `vector` outside `basis`, and its image. Two rounds defeat rounding."""
    for _ in range(2):
        before = np.sqrt(dot(vector, vector))
        overlap = np.einsum("kn,n->k", basis, vector)
        vector = vector - np.einsum("k,kn->n", overlap, basis)
        image = image - np.einsum("k,kn->n", overlap, images)
        length = np.sqrt(dot(vector, vector))
        if length > before / 10:
            break
    return vector / length, image / length
