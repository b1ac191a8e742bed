"""The table of relationships in the compact form in which a graph and a snapshot keep it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from graphresp.graph.kinds import Kind
from graphresp.graph.relationships import Relationships
from graphresp.runtime.arrays import NO_TIME, Flags, Indices, spans

_AT_ONCE = 2**15  # rows that are counted at a time, which then stay in the cache
_OUTSIDE = "outside_"  # stands before the names of those arrays
_IN_ROWS = ("sources", "targets", "weights", "types", "backward")  # the columns that `rows` holds


@dataclass(frozen=True, eq=False)
class PackedRelationships:
    """A merged table of `Relationships`, packed so that those of a link are quick to look up.

    It shares nothing with the graph's matrix, so an edit of that cannot put a type on a wrong link.

    In `rows`, row j and column `width` · i + code hold a relationship of that kind behind the link
    j → i: true, or its weight. `others` has any column of `Relationships` beyond the weight, the
    type and the direction, with a value for each such entry.
    `rows` is None if all links have one type, and lie the same way or their directions are not
    kept (see `for_graph`). The matrix then says the rest.

    In a window of time, `outside` has the relationships that are not in it. Earlier payments still
    count for the balances.
    """

    types: tuple[str | None, ...]
    rows: sparse.csr_array | None = None
    forward: bool | None = True  # of all links, if `rows` is None; None if that was not kept
    others: Mapping[str, Any] = field(default_factory=dict)
    outside: "PackedRelationships | None" = None

    @classmethod
    def of(cls, table: Relationships, nodes: int) -> "PackedRelationships":
        """Merge and pack a table whose nodes are numbered below `nodes`."""
        table = table.merged() if _others(table) else table
        types = tuple(table.type_names) or (None,)
        shape = nodes, nodes * 2 * len(types)
        columns: Indices = table.targets.astype(np.int32 if shape[1] < 2**31 else np.int64)
        columns *= 2 * len(types)
        columns += table.kinds
        if table.is_merged:
            starts = np.searchsorted(table.sources, np.arange(nodes + 1, dtype=np.int32))
            starts = starts.astype(columns.dtype if len(table) < 2**31 else np.int64)
            rows = sparse.csr_array((table.entries, columns, starts), shape)
        else:
            # SciPy merges many times faster than `merged`. Stored fingerprints also depend on the
            # order in which it adds weights.
            rows = sparse.coo_array((table.entries, (table.sources, columns)), shape).tocsr()
            if table.weights is not None:
                rows.eliminate_zeros()
        return cls(types, rows, others=_others(table))

    @classmethod
    def from_arrays(
        cls, types: Sequence[str | None], nodes: int, arrays: Mapping[str, Any]
    ) -> "PackedRelationships":
        """Rebuild a table from its `arrays`. Raise ValueError if they are damaged."""
        others = {name: arrays[name] for name in _other_names() if name in arrays}
        parts = arrays["data"], arrays["indices"], arrays["indptr"]
        rows = sparse.csr_array(parts, shape=(nodes, nodes * 2 * len(types)))
        rows.check_format(full_check=True)
        is_in_order = rows.has_sorted_indices if others else rows.has_canonical_format
        if not (is_in_order and 0 < rows.data.min(initial=1) <= rows.data.max(initial=1) < np.inf):
            raise ValueError("its relationships are out of order, or have no weight")
        rest = {n.removeprefix(_OUTSIDE): a for n, a in arrays.items() if n.startswith(_OUTSIDE)}
        outside = cls.from_arrays(types, nodes, rest) if rest else None
        others = {name: column.reshape(rows.nnz) for name, column in others.items()}
        return cls(tuple(types), rows, others=others, outside=outside)

    @property
    def arrays(self) -> dict[str, Any]:
        """All arrays that it holds, by name, in the order in which a fingerprint takes them."""
        if (rows := self.rows) is None:
            return {}
        own = {"indptr": rows.indptr, "indices": rows.indices, "data": rows.data, **self.others}
        rest = self.outside.arrays if self.outside else {}
        return own | {_OUTSIDE + name: array for name, array in rest.items()}

    @property
    def width(self) -> int:
        """The number of kinds: each type, forward and backward."""
        return 2 * len(self.types)

    def unpacked(self, matrix: sparse.csr_array) -> Relationships:
        """Return the table, sorted by link. The graph's `matrix` is read only if `rows` is None."""
        if self.rows is None:
            table = Relationships.of_matrix(matrix)
            backward = np.broadcast_to(self.forward is False, len(table))
            return replace(table, backward=backward, type_names=self.types)
        table = Relationships.of_matrix(self.rows)
        targets = table.targets // self.width
        codes = (table.targets - targets * self.width).astype(np.min_scalar_type(self.width))
        return replace(
            table, targets=targets, types=codes >> 1, backward=(codes & 1).astype(bool),
            type_names=self.types, is_merged=True, **self.others,
        )  # fmt: skip

    def changed(
        self, change: Callable[[Relationships], Relationships], nodes: int
    ) -> "PackedRelationships":
        """Apply an operation on tables, such as a filter, after which there are so many nodes."""
        if self.rows is None:
            return self
        outside = self.outside and self.outside.changed(change, nodes)
        return replace(self.of(change(self.unpacked(self.rows)), nodes), outside=outside)

    def whole(self) -> Relationships:
        """Return the table together with what is `outside`. There must be `rows`."""
        assert self.rows is not None
        table = self.unpacked(self.rows)
        return table.joined(self.outside.whole()) if self.outside else table

    def within(self, first: int, last: int) -> "PackedRelationships":
        """Move the window to these times, both included. What has no time is always in it."""
        table = self.whole()
        assert self.rows is not None and table.times is not None
        inside = (table.times == NO_TIME) | ((first <= table.times) & (table.times <= last))
        kept, rest = (self.of(table.where(rows), self.rows.shape[0]) for rows in (inside, ~inside))
        return replace(kept, outside=rest)

    def split(self, types: Collection[str]) -> tuple["PackedRelationships", "PackedRelationships"]:
        """Return the relationships of all other types, and then those of these types."""
        assert self.rows is not None
        targets = self.rows.indices // self.width
        codes = (self.rows.indices - targets * self.width).astype(np.min_scalar_type(self.width))
        is_named = np.array([kind in types for kind in self.types])
        rest = self._part(~is_named, targets, codes)
        outside = self.outside and self.outside.split(types)[0]
        return replace(rest, outside=outside), self._part(is_named, targets, codes)

    def _part(self, is_kept: Flags, targets: Indices, codes: Indices) -> "PackedRelationships":
        """Keep the types that are flagged, given each row's target and code."""
        rows = self.rows
        assert rows is not None
        kept_codes, types = np.repeat(is_kept, 2), tuple(compress(self.types, is_kept))
        taken, width = np.flatnonzero(kept_codes[codes]), 2 * len(types)
        columns = targets[taken] * width
        columns += (np.cumsum(kept_codes) - 1).astype(codes.dtype)[codes[taken]]
        starts = np.searchsorted(taken, rows.indptr).astype(rows.indptr.dtype)
        shape = rows.shape[0], rows.shape[0] * width
        others = {name: column[taken] for name, column in self.others.items()}
        part = sparse.csr_array((rows.data[taken], columns, starts), shape)
        return PackedRelationships(types, part, others=others)

    def links(self) -> sparse.csr_array:
        """Derive the matrix of links, in which parallel rows count once or add their weights."""
        rows = self.rows
        assert rows is not None
        parts = rows.data.copy(), rows.indices // self.width, rows.indptr.copy()
        links = sparse.csr_array(parts, (rows.shape[0],) * 2)
        links.sum_duplicates()
        return links

    def turned_round(self) -> "PackedRelationships":
        """Return the relationships of the graph in which every link is turned round."""
        if self.rows is None:
            return replace(self, forward=None if self.forward is None else not self.forward)
        return self.changed(Relationships.turned_round, self.rows.shape[0])

    def kind(self, code: int) -> Kind:
        """Decode a kind into its type's name and its direction."""
        forward = self.forward if self.rows is None else not code % 2
        return {"type": self.types[code // 2], "forward": forward}

    def counts(self) -> dict[str | None, int]:
        """Count each type's relationships that follow their arrow. There must be `rows`."""
        assert self.rows is not None
        counts = np.zeros(self.width, int)
        for first in range(0, self.rows.nnz, _AT_ONCE):
            columns = self.rows.indices[first : first + _AT_ONCE]
            codes = columns - columns // self.width * self.width  # NumPy's % is far slower
            counts += np.bincount(codes, minlength=self.width)
        return dict(zip(self.types, counts[::2].tolist(), strict=True))

    def between(self, source: int, target: int) -> list[Kind]:
        """List the kinds of the relationships behind a link, which must exist."""
        if self.rows is None:
            return [self.kind(0)]
        row = self.rows.indices[self.rows.indptr[source] : self.rows.indptr[source + 1]]
        first, stop = np.searchsorted(row, [target * self.width, (target + 1) * self.width])
        return [self.kind(each % self.width) for each in dict.fromkeys(row[first:stop].tolist())]

    def of_each(self, sources: Indices, targets: Indices) -> sparse.csr_array:
        """Return a matrix with a row for each of these links, and a column for each kind."""
        if (rows := self.rows) is None:
            ends = np.arange(len(sources)), np.full(len(sources), self.forward is False, int)
            return sparse.csr_array((np.ones(len(sources), bool), ends), (len(sources), self.width))
        columns = targets.astype(np.int64) * self.width
        first, stop = (_places(rows, sources, columns + n) for n in (0, self.width))
        indptr = np.r_[0, np.cumsum(stop - first)]
        taken = spans(first, stop - first)
        parts = rows.data[taken], rows.indices[taken] % self.width, indptr
        return sparse.csr_array(parts, (len(sources), self.width))

    def have(self, code: int, sources: Indices, targets: Indices) -> Flags:
        """Say which of these links have a relationship of this kind. Without `rows`, all do."""
        if (rows := self.rows) is None:
            return np.ones(len(sources), bool)
        columns = targets.astype(np.int64) * self.width + code
        places = _places(rows, sources, columns)
        is_in_row = places < rows.indptr[sources + 1]
        return np.asarray(is_in_row & (rows.indices.take(places, mode="clip") == columns))

    def as_stored(self) -> sparse.csr_array:
        """Return the matrix of links that follow a relationship's arrow. There must be `rows`."""
        rows = self.rows
        assert rows is not None
        forward, nodes = np.flatnonzero(rows.indices & 1 == 0), rows.shape[0]
        indptr = np.searchsorted(forward, rows.indptr).astype(rows.indptr.dtype)
        parts = np.ones(len(forward), bool), rows.indices[forward] // self.width, indptr
        return sparse.csr_array(parts, (nodes, nodes))


def for_graph(
    table: Relationships, nodes: int, both: bool | Flags, has_mixed_labels: bool
) -> PackedRelationships | None:
    """Pack what a new graph must keep beside its matrix, or return None if that is nothing.

    `both` says whether links also go back, for all rows or for each. A graph with one type and
    labels that are not mixed keeps no rows. If its links go both ways, it then does not know which
    way each is stored.
    """
    if not (table.type_names or _others(table)):
        return None
    table = table.with_sorted_types()
    if len(types := tuple(table.type_names)) == 1 and not _others(table):
        backward = False if table.backward is None else table.backward
        if not np.any(both) and np.any(backward) == np.all(backward):
            return PackedRelationships(types, forward=not np.any(backward))
        if not has_mixed_labels:
            return PackedRelationships(types, forward=None)
    return PackedRelationships.of(table.both_ways(both), nodes)


def _other_names() -> list[str]:
    return [name for name in Relationships.formats() if name not in _IN_ROWS]


def _others(table: Relationships) -> dict[str, Any]:
    """Pick the table's columns that a packed table keeps as they are, beside its `rows`."""
    return {name: column for name, column in table.columns.items() if name not in _IN_ROWS}


def _places(matrix: sparse.csr_array, rows: Indices, columns: Indices) -> Indices:
    """Find where each column stands in its row, or would stand, by bisecting all rows at once."""
    low: Indices = matrix.indptr[rows].astype(np.int64)
    high = matrix.indptr[rows + 1].astype(np.int64)
    unsettled = np.flatnonzero(low < high)
    while len(unsettled):
        middle = (low[unsettled] + high[unsettled]) // 2
        is_before = matrix.indices[middle] < columns[unsettled]
        low[unsettled[is_before]] = middle[is_before] + 1
        high[unsettled[~is_before]] = middle[~is_before]
        unsettled = unsettled[low[unsettled] < high[unsettled]]
    return low
