"""The relationships behind each link.

A *kind* is a relationship's type, together with whether the link follows it forward or backward.
Its code is twice the type's number, plus 1 for backward.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypedDict

import numpy as np
import pyarrow.compute as pc
from scipy import sparse

from graphresp.runtime.arrays import Flags, Floats, Indices, spans


class Relationship(TypedDict):
    type: str | None
    forward: bool | None  # None where that was not kept


class Typed(NamedTuple):
    """What a reader knows of the links that it found."""

    types: Sequence[str | None]
    codes: Indices | int  # each link's kind, or that of all


class Entries(NamedTuple):
    """A row for each kind of each link."""

    sources: Indices
    targets: Indices
    codes: Indices
    weights: Floats | None


@dataclass(frozen=True)
class Kinds:
    """It stands apart from a graph's matrix, so an edit of that cannot put a type on a wrong link.

    In the `table`, row j and column `width` · i + code hold that kind of the link j → i: true, or
    its weight. There is no table if all links are of one type and lie the same way, `forward`.
    """

    types: tuple[str | None, ...]
    table: sparse.csr_array | None = None
    forward: bool | None = True

    @classmethod
    def of(cls, types: Sequence[str | None], nodes: int, entries: Entries) -> "Kinds":
        """Repeats count once, or add their weights."""
        sources, targets, codes, weights = entries
        shape = nodes, nodes * 2 * len(types)
        columns: Indices = targets.astype(np.int32 if shape[1] < 2**31 else np.int64)
        columns *= 2 * len(types)
        columns += codes
        values = np.ones(len(columns), bool) if weights is None else weights
        table = sparse.coo_array((values, (sources, columns)), shape=shape).tocsr()
        if weights is not None:
            table.eliminate_zeros()
        return cls(tuple(types), table)

    @property
    def width(self) -> int:
        return 2 * len(self.types)

    def kind(self, code: int) -> Relationship:
        forward = self.forward if self.table is None else not code % 2
        return {"type": self.types[code // 2], "forward": forward}

    def between(self, source: int, target: int) -> list[Relationship]:
        """The kinds of a link that exists."""
        if self.table is None:
            return [self.kind(0)]
        row = self.table.indices[self.table.indptr[source] : self.table.indptr[source + 1]]
        first, stop = np.searchsorted(row, [target * self.width, (target + 1) * self.width])
        return [self.kind(column % self.width) for column in row[first:stop].tolist()]

    def of_each(self, sources: Indices, targets: Indices) -> sparse.csr_array:
        """A row for each of these links, which has its kinds in the columns of their codes."""
        if (table := self.table) is None:
            ends = np.arange(len(sources)), np.full(len(sources), self.forward is False, int)
            return sparse.csr_array((np.ones(len(sources), bool), ends), (len(sources), self.width))
        columns = targets.astype(np.int64) * self.width
        first, stop = (_places(table, sources, columns + n) for n in (0, self.width))
        indptr = np.r_[0, np.cumsum(stop - first)]
        taken = spans(first, stop - first)
        parts = table.data[taken], table.indices[taken] % self.width, indptr
        return sparse.csr_array(parts, (len(sources), self.width))

    def have(self, code: int, sources: Indices, targets: Indices) -> Flags:
        """Say which of these links have a relationship of this kind."""
        if (table := self.table) is None:
            return np.ones(len(sources), bool)
        columns = targets.astype(np.int64) * self.width + code
        places = _places(table, sources, columns)
        is_in_row = places < table.indptr[sources + 1]
        return np.asarray(is_in_row & (table.indices.take(places, mode="clip") == columns))

    def as_stored(self) -> sparse.csr_array:
        """Give the links that follow a relationship's arrow. There must be a table."""
        table = self.table
        assert table is not None
        forward, nodes = np.flatnonzero(table.indices & 1 == 0), table.shape[0]
        indptr = np.searchsorted(forward, table.indptr).astype(table.indptr.dtype)
        parts = np.ones(len(forward), bool), table.indices[forward] // self.width, indptr
        return sparse.csr_array(parts, (nodes, nodes))

    def entries(self, matrix: sparse.csr_array) -> Entries:
        """By source, and then by target. Without a table, they are the links of the `matrix`."""
        links = (matrix if self.table is None else self.table).tocoo(copy=False)
        weights = None if links.dtype == bool else links.data
        if self.table is None:
            codes = np.full(links.nnz, self.forward is False, np.uint8)
            return Entries(links.row, links.col, codes, weights)
        targets, codes = np.divmod(links.col, self.width)
        return Entries(links.row, targets, codes, weights)

    def turned_round(self) -> "Kinds":
        if self.table is None:
            return replace(self, forward=None if self.forward is None else not self.forward)
        return Kinds.of(self.types, self.table.shape[0], _backward(self.entries(self.table)))

    def among(self, keep: Flags) -> "Kinds":
        """For the graph of only these nodes."""
        if self.table is None:
            return self
        entries, number = self.entries(self.table), np.cumsum(keep, dtype=np.int32) - 1
        kept = _where(entries, keep[entries.sources] & keep[entries.targets])
        kept = kept._replace(sources=number[kept.sources], targets=number[kept.targets])
        return Kinds.of(self.types, int(keep.sum()), kept)


def of_links(
    typed: Typed,
    nodes: int,
    links: tuple[Indices, Indices, Floats | None],
    both: bool | Flags,
    is_mixed: bool,
) -> Kinds:
    """The kinds of a new graph. `both` says which links also go back, as for `assemble`.

    With one type and labels that are not mixed, the graph spends no memory on kinds. If its links
    go both ways, it then does not know which way each is stored.
    """
    used = pc.unique(np.ravel(typed.codes)).to_pylist()
    numbers = sorted({code // 2 for code in used}, key=lambda number: typed.types[number] or "")
    types = tuple(typed.types[number] for number in numbers)
    if len(used) == 1 and not np.any(both):
        return Kinds(types, forward=not used[0] % 2)
    if len(types) == 1 and not is_mixed:
        return Kinds(types, forward=None)
    renumbered = np.zeros((len(typed.types), 2), np.min_scalar_type(2 * len(typed.types)))
    renumbered[numbers] = np.arange(2 * len(types)).reshape(-1, 2)
    sources, targets, weights = links
    codes = np.broadcast_to(renumbered.ravel()[typed.codes], len(sources))
    entries = Entries(sources, targets, codes, weights)
    if np.any(both):
        back = _backward(entries if np.all(both) else _where(entries, np.asarray(both)))
        weights = None if weights is None else np.r_[weights, back.weights]
        ends = np.r_[sources, back.sources], np.r_[targets, back.targets]
        entries = Entries(*ends, np.r_[codes, back.codes], weights)
    return Kinds.of(types, nodes, entries)


def both_ways(kinds: Kinds, matrix: sparse.csr_array, is_mixed: bool) -> Kinds:
    """For the graph in which each link of this matrix also goes back."""
    if kinds.forward is None:
        return kinds
    sources, targets, codes, weights = kinds.entries(matrix)
    return of_links(
        Typed(kinds.types, codes), matrix.shape[0], (sources, targets, weights), True, is_mixed
    )


def _places(table: sparse.csr_array, rows: Indices, columns: Indices) -> Indices:
    """Where each column stands in its row, or would. It bisects all the rows at once."""
    low: Indices = table.indptr[rows].astype(np.int64)
    high = table.indptr[rows + 1].astype(np.int64)
    unsettled = np.flatnonzero(low < high)
    while len(unsettled):
        middle = (low[unsettled] + high[unsettled]) // 2
        is_before = table.indices[middle] < columns[unsettled]
        low[unsettled[is_before]] = middle[is_before] + 1
        high[unsettled[~is_before]] = middle[~is_before]
        unsettled = unsettled[low[unsettled] < high[unsettled]]
    return low


def _backward(entries: Entries) -> Entries:
    return Entries(entries.targets, entries.sources, entries.codes ^ 1, entries.weights)


def _where(entries: Entries, keep: Flags) -> Entries:
    weights = None if entries.weights is None else entries.weights[keep]
    return Entries(entries.sources[keep], entries.targets[keep], entries.codes[keep], weights)


def arrow(relationships: Sequence[Relationship] | None) -> str:
    """As in a –PAYS→ b ←OWNS– c. The head points the way that the relationship is stored."""
    shapes = {True: "–{}→", False: "←{}–", None: "–{}–"}
    types: dict[bool | None, list[str]] = {forward: [] for forward in shapes}
    for each in relationships or ():
        types[each["forward"]] += [each["type"]] if each["type"] else []
    parts = [shapes[forward].format("|".join(names)) for forward, names in types.items() if names]
    return " & ".join(parts) or "→"


def along(names: Sequence[str], steps: Sequence[Sequence[Relationship] | None] | None) -> str:
    """A path with each step's relationships."""
    steps = steps or [None] * (len(names) - 1)
    later = (f"{arrow(step)} {name}" for step, name in zip(steps, names[1:], strict=True))
    return " ".join([names[0], *later])
