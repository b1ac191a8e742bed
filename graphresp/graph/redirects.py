"""Other titles by which nodes are found."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.graph.titles import as_text
from graphresp.runtime.arrays import Indices


@dataclass(frozen=True)
class Redirects:
    """Titles that lead to a node without being its own, such as a wiki's redirects."""

    titles: pa.Array
    nodes: Indices  # the node that each title leads to

    @classmethod
    def from_lists(cls, lists: pa.Array) -> "Redirects | None":
        """Collect them from each node's list of titles, or null. Return None if there are none."""
        titles, nodes = pc.list_flatten(lists), pc.list_parent_indices(lists).to_numpy()
        return cls(titles, nodes.astype(np.int32)) if len(titles) else None

    @classmethod
    def from_column(cls, names: pa.Array, keys: pa.Array) -> "Redirects | None":
        """Make a redirect of one more name for each node, where that name is not its key."""
        nodes = np.flatnonzero(pc.not_equal(as_text(names), as_text(keys)).fill_null(False))
        return cls(as_text(names).take(nodes), nodes.astype(np.int32)) if len(nodes) else None

    def among(self, nodes: Indices) -> "Redirects":
        """Keep the redirects to these nodes, and number the nodes by their place among them."""
        position = pc.index_in(
            self.nodes, pa.array(nodes).cast(pa.from_numpy_dtype(self.nodes.dtype))
        )
        return Redirects(self.titles.filter(position.is_valid()), position.drop_null().to_numpy())

    def as_lists(self, count: int) -> pa.Array:
        """Return a list of titles for each of `count` nodes, or null for one that has none."""
        sizes = np.bincount(self.nodes, minlength=count)
        titles = self.titles.take(np.argsort(self.nodes, kind="stable"))
        offsets = np.r_[0, sizes.cumsum()]
        return pa.LargeListArray.from_arrays(offsets, titles, mask=pa.array(sizes == 0))
