"""Collecting a billion links in eight bytes each, and turning them into a matrix in place."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphresp.files import limits
from graphresp.files.mediawiki.pages import Lost
from graphresp.runtime.arrays import Indices
from graphresp.runtime.compiled import native
from graphresp.runtime.progress import stage


class Sifted(NamedTuple):
    """A batch of links, split into those that join two nodes and counts of the others."""

    kept: Indices  # a link each, with its source in the high 32 bits and its target in the low
    lost: Indices  # how many links were lost for each reason in `Lost`, at that reason negated


def sift(sources: Indices, targets: Indices) -> Sifted:
    """Pack the links whose ends are both nodes, and count the others by why they are lost.

    Each end is a node, or a negative `Lost`. Any thread may call this.
    """
    return _sift(sources, targets, np.zeros(len(Lost) + 1, np.int64))


class Links:
    """A growing collection of packed links, with counts of those that were left out."""

    def __init__(self, where: object, nodes: int) -> None:
        self.lost = np.zeros(len(Lost) + 1, np.int64)
        self._where, self._nodes = where, nodes
        self._kept = bytearray()  # it grows and shrinks without being copied

    def add(self, part: Sifted) -> None:
        """Append a batch of links, or raise an error if they exceed the limits or the memory."""
        count = len(self._kept) // 8 + len(part.kept)
        limits.check_held(self._where, self._nodes, count)
        self._kept.extend(part.kept.data)
        self.lost += part.lost

    def matrix(self) -> tuple[sparse.csr_array, int]:
        """Return the adjacency matrix, and how many repeated links were merged.

        The matrix takes over the collection's memory, so this can be called only once.
        """
        count, indptr = len(self._kept) // 8, np.zeros(self._nodes + 1, np.int32)
        with stage("Sorting the links"):
            np.frombuffer(self._kept, np.int64).sort()
            _compress(
                np.frombuffer(self._kept, np.int64), np.frombuffer(self._kept, np.int32), indptr
            )
        del self._kept[4 * int(indptr[-1]) :]
        parts = np.ones(indptr[-1], bool), np.frombuffer(self._kept, np.int32), indptr
        return sparse.csr_array(parts, shape=(self._nodes,) * 2), count - int(indptr[-1])


@native
def _sift(sources: Indices, targets: Indices, lost: Indices) -> Sifted:
    kept, count = np.empty(len(sources), np.int64), 0
    for link in range(len(sources)):
        source, target = np.int64(sources[link]), np.int64(targets[link])
        if source >= 0 and target >= 0:
            kept[count], count = source << 32 | target, count + 1
        else:
            lost[-(source if source < 0 else target)] += 1
    return Sifted(kept[:count], lost)


@native
def _compress(ordered: Indices, indices: Indices, indptr: Indices) -> None:
    """Turn sorted packed links into CSR arrays, without repeats.

    `indices` is the same memory as `ordered`, and is written behind where that is read.
    """
    count, previous = 0, -1
    for link in ordered:
        if link != previous:
            indices[count], count, previous = link & 0xFFFFFFFF, count + 1, link
            indptr[(link >> 32) + 1] += 1
    for row in range(1, len(indptr)):
        indptr[row] += indptr[row - 1]
