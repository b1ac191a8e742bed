"""Other titles by which nodes are found."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.runtime.arrays import Indices


@dataclass(frozen=True)
class Redirects:
    titles: pa.Array
    nodes: Indices  # where each leads

    @classmethod
    def from_lists(cls, lists: pa.Array) -> "Redirects | None":
        """From each node's list of titles, or null."""
        titles, nodes = pc.list_flatten(lists), pc.list_parent_indices(lists).to_numpy()
        return cls(titles, nodes.astype(np.int32)) if len(titles) else None

    def among(self, nodes: Indices) -> "Redirects":
        """The redirects that lead to these nodes, with the nodes renumbered by their position."""
        position = pc.index_in(
            self.nodes, pa.array(nodes).cast(pa.from_numpy_dtype(self.nodes.dtype))
        )
        return Redirects(self.titles.filter(position.is_valid()), position.drop_null().to_numpy())

    def as_lists(self, count: int) -> pa.Array:
        sizes = np.bincount(self.nodes, minlength=count)
        titles = self.titles.take(np.argsort(self.nodes, kind="stable"))
        offsets = np.r_[0, sizes.cumsum()]
        return pa.LargeListArray.from_arrays(offsets, titles, mask=pa.array(sizes == 0))
