"""The table of relationships, which readers fill and from which a graph's matrix is derived.

To add a column, declare it as a field of `Relationships`, and fill it in the readers. Filtering,
turning round, going both ways, merging, snapshots and fingerprints then carry it along.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from graphresp.runtime.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Relationships:
    """A table with a row for each relationship that a walk can take from a source to a target.

    Nodes are given by their numbers. A column that is None takes no memory. The "format" in a
    column's declaration is the first snapshot format that can hold it.
    """

    sources: Indices
    targets: Indices
    weights: Floats | None = field(default=None, metadata={"format": 1})
    # Each row's place in `type_names`. Without this column, all rows have the first.
    types: Indices | None = field(default=None, metadata={"format": 3})
    # Whether the relationship's arrow points from target to source. Without this column, none does.
    backward: Flags | None = field(default=None, metadata={"format": 3})
    # As `graph.times` keeps them, or NO_TIME. With this column, parallel rows are never merged.
    times: Indices | None = field(default=None, metadata={"format": 6})
    amounts: Floats | None = field(default=None, metadata={"format": 6})  # 0 for no payment

    type_names: Sequence[str | None] = ()  # empty if the relationships have no types
    is_merged: bool = False  # whether the rows are known to be as `merged` leaves them

    @classmethod
    def formats(cls) -> dict[str, int]:
        """Name every optional column, each with the first snapshot format that can hold it."""
        return {each.name: each.metadata["format"] for each in fields(cls) if each.metadata}

    @classmethod
    def of_matrix(cls, matrix: sparse.csr_array) -> Self:
        """Make a row of each entry of a matrix, with its value as weight unless that is boolean."""
        links = matrix.tocoo(copy=False)
        return cls(links.row, links.col, None if links.dtype == bool else links.data)

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def columns(self) -> dict[str, Any]:
        """The arrays that this table has, by name: sources, targets and then the optional ones."""
        names = ("sources", "targets", *self.formats())
        return {name: column for name in names if (column := getattr(self, name)) is not None}

    @property
    def kinds(self) -> Indices:
        """Each row's type and direction as one code, as `graph.kinds` defines it."""
        codes = np.zeros(len(self), np.min_scalar_type(2 * len(self.type_names)))
        if self.types is not None:
            np.multiply(self.types, 2, out=codes, dtype=codes.dtype, casting="unsafe")
        if self.backward is not None:
            codes += self.backward
        return codes

    @property
    def entries(self) -> Floats | Flags:
        """What each row adds to a sparse matrix: its weight, or else true."""
        return np.ones(len(self), bool) if self.weights is None else self.weights

    def matrix(self, nodes: int) -> sparse.csr_array:
        """Derive the matrix of links. Parallel rows count once, or add their weights."""
        ends = self.sources, self.targets
        return sparse.coo_array((self.entries, ends), shape=(nodes, nodes)).tocsr()

    def where(self, keep: Flags) -> Self:
        """Keep the rows that are flagged, in their order."""
        return replace(self, **{name: column[keep] for name, column in self.columns.items()})

    def among(self, keep: Flags) -> Self:
        """Keep the rows between the nodes that are flagged, and number those nodes anew from 0."""
        kept = self.where(keep[self.sources] & keep[self.targets])
        number = np.cumsum(keep, dtype=np.int32) - 1
        return replace(kept, sources=number[kept.sources], targets=number[kept.targets])

    def turned_round(self, rows: bool | Flags = True) -> Self:
        """Swap source and target in all rows, or in those that are flagged."""
        if not np.any(rows):
            return self
        sources, targets = self.targets, self.sources
        if not np.all(rows):
            sources, targets = np.where(rows, sources, targets), np.where(rows, targets, sources)
        backward = np.broadcast_to(rows, len(self))
        if self.backward is not None:
            backward = backward ^ self.backward
        return replace(self, sources=sources, targets=targets, backward=backward, is_merged=False)

    def both_ways(self, rows: bool | Flags = True) -> Self:
        """Append a turned copy of all rows, or of those that are flagged."""
        if not np.any(rows):
            return self
        back = (self if np.all(rows) else self.where(np.asarray(rows))).turned_round()
        return self.joined(back)

    def joined(self, other: Self) -> Self:
        """Append the rows of a table with the same types and columns, and perhaps `backward`."""
        own = {"backward": np.broadcast_to(False, len(self))} | self.columns
        both: dict[str, Any] = {n: np.r_[own[n], column] for n, column in other.columns.items()}
        return replace(self, **both, is_merged=False)

    def merged(self) -> Self:
        """Sort the rows, and make one of those that are equal in all columns but the weight.

        Their weights are added, and a row that weighs nothing is dropped. The order is by source,
        by target, and then by the other columns as they are declared. A table with times is only
        sorted, since each of its rows counts by itself.
        """
        if self.is_merged or not len(self):
            return replace(self, is_merged=True)
        keys = {name: column for name, column in self.columns.items() if name != "weights"}
        links = self.sources.astype(np.int64) << 32 | self.targets
        _, _, *others = (keys if self.times is None else keys | self.columns).values()
        by = {str(n): np.ascontiguousarray(column) for n, column in enumerate([links, *others])}
        order = pc.sort_indices(pa.table(by), [(name, "ascending") for name in by]).to_numpy()
        is_first = (np.arange(len(self)) == 0) | (self.times is not None)
        for column in keys.values():
            ordered = column[order]
            is_first[1:] |= ordered[1:] != ordered[:-1]
        firsts = order[is_first]
        table = replace(self, **{name: keys[name][firsts] for name in keys}, is_merged=True)
        if self.weights is None:
            return table
        sums = np.add.reduceat(self.weights[order], np.flatnonzero(is_first))
        return replace(table, weights=sums).where(sums != 0)

    def with_sorted_types(self) -> Self:
        """Drop the names of types that no row has, and number the rest in alphabetical order."""
        if self.types is None:
            return replace(self, type_names=self.type_names[:1])
        names = self.type_names
        used = sorted(pc.unique(self.types).to_pylist(), key=lambda n: (names[n] or "", n))
        number = np.zeros(len(names), np.min_scalar_type(len(used)))
        number[used] = np.arange(len(used))
        types, names = number[self.types], [names[n] for n in used]
        return replace(self, types=types, type_names=names, is_merged=False)
