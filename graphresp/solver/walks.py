"""Seeded random walks. All take one step at a time, so that their waits for memory overlap."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.cancelling import checkpoint
from graphresp.runtime.compiled import native
from graphresp.solver.rows import unsigned

_NOWHERE = -1


class Choices(NamedTuple):
    """A sparse matrix whose rows draw a column at random, in proportion to their values."""

    indptr: Indices
    indices: Indices
    cumulative: Floats | None  # the values, added up along each row; None if all are alike

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "Choices":
        """Prepare a matrix for drawing. In a boolean one, all of a row's columns are as likely."""
        indptr, indices = unsigned(matrix)
        return cls(
            indptr, indices, None if matrix.dtype == bool else _running_sums(indptr, matrix.data)
        )

    def draw(self, rows: Indices, random: np.random.Generator) -> Indices:
        """Draw a column from each of these rows, or −1 from a row that is empty."""
        return _draw(*self, rows.astype(np.int32, copy=False), random.random(len(rows)))


class Steps(NamedTuple):
    """A table of the steps of many walks: which walk went from which node to which."""

    walkers: Indices
    sources: Indices
    targets: Indices

    @classmethod
    def joined(cls, parts: "list[Steps]") -> "Steps":
        """Concatenate several tables of steps."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def walks(
    links: Choices, firsts: Indices, going_on: float, barred: Indices, random: np.random.Generator
) -> Iterator[Steps]:
    """Walk from each node of `firsts`, and yield all the first steps, then the second, and so on.

    Each step is taken with the chance `going_on`. A walk also ends on a node without links, and
    before it would enter one that is `barred`.
    """
    walkers: Indices = np.arange(len(firsts), dtype=np.int32)
    at = firsts
    while len(at):
        checkpoint()
        onward = links.draw(at, random)
        goes = (random.random(len(at)) < going_on) & ~np.isin(onward, np.r_[barred, _NOWHERE])
        taken = Steps(walkers[goes], at[goes], onward[goes])
        yield taken
        walkers, _, at = taken


@native
def _running_sums(indptr: Indices, values: Floats) -> Floats:
    """Return the running sum of the values within each row."""
    cumulative = np.empty(len(values))
    for row in range(len(indptr) - 1):
        total = 0.0
        for link in range(indptr[row], indptr[row + 1]):
            total += values[link]
            cumulative[link] = total
    return cumulative


@native
def _draw(
    indptr: Indices, indices: Indices, cumulative: Floats | None, rows: Indices, uniform: Floats
) -> Indices:
    drawn = np.full(len(rows), _NOWHERE, np.int32)
    for n in range(len(rows)):
        first, stop = np.int64(indptr[rows[n]]), np.int64(indptr[rows[n] + 1])
        if first == stop:
            continue
        if cumulative is None:
            place = np.int64(uniform[n] * (stop - first))
        else:
            place = np.searchsorted(cumulative[first : stop - 1], uniform[n] * cumulative[stop - 1])
        drawn[n] = indices[first + place]
    return drawn
