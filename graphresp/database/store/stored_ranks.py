"""Telling whether the ranks that a sync would write are stored already.

The graph's fingerprint shows that they should be. But nodes may have been edited or loaded anew
since, so Neo4j sums a hash of what each node has, and that must equal the sum for our values.
"""

import numpy as np
import pandas as pd

from graphresp.database.connection.failures import TooMuchError
from graphresp.database.cypher.cypher_text import name
from graphresp.database.store.claim import Claim
from graphresp.database.store.ownership import carries, written_by
from graphresp.runtime.arrays import Indices

_PRIME = 2**31 - 1  # so that neither a product nor the sum leaves 64 bits
# Each value is multiplied by its factor and cut to an integer.
_FACTORS = {"pagerank": 2.0**60, "cheirank": 3 * 2.0**58, "k": 7919.0, "kstar": 104_729.0}


def former_members(
    run: Claim, scores: pd.DataFrame, nodes: Indices, ids: np.ndarray
) -> np.ndarray | None:
    """The ids of the nodes with an index i, if just these `nodes` have values, and these ranks."""
    prefix = run.node["prefix"]
    mixed = " + ".join(
        f"toFloatOrNull(n.{name(prefix + rank)}) * {factor:.1f}"
        for rank, factor in _FACTORS.items()
    )
    query = (
        f"MATCH (n) WHERE {carries(run.earlier)} AND {written_by(run.node)} RETURN count(*), "
        f"sum(toIntegerOrNull({mixed}) % {_PRIME} * (id(n) % {_PRIME} + 1) % {_PRIME}), "
        f"collect(CASE WHEN n.{name(prefix + 'subset')} IS NOT NULL THEN id(n) END)"
    )
    try:
        [(count, found, members)] = run.connection.read(query)
    except TooMuchError:
        return None
    ours = sum(scores[rank].to_numpy()[nodes] * factor for rank, factor in _FACTORS.items())
    expected = (np.int64(ours) % _PRIME * (ids[nodes] % _PRIME + 1) % _PRIME).sum()
    return np.array(members, int) if (count, found) == (len(nodes), expected) else None
