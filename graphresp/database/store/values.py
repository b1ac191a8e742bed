"""Writing each node's values, in batches."""

import math

import numpy as np
import pandas as pd

from graphresp.database.connection.batches import in_batches
from graphresp.database.connection.transactions import Bulk
from graphresp.database.cypher.cypher_text import name as quoted
from graphresp.database.export.nodes import locate
from graphresp.database.store.claim import Claim
from graphresp.database.store.destination import Destination
from graphresp.runtime.arrays import Indices

_BATCH = 20_000


def replace(run: Claim, scores: pd.DataFrame, where: Destination, nodes: Indices) -> Indices:
    """Write the scores of `nodes`, and remove earlier ones from all other nodes.

    Return those of `nodes` that were still in the database.
    """
    done = _write(run, scores, where, nodes)
    if run.earlier:
        run.clear(where.ids[done])
    return done


def _write(run: Claim, scores: pd.DataFrame, where: Destination, nodes: Indices) -> Indices:
    """Set the scores on these nodes in the place of earlier ones, and return those found."""
    prefix = run.node["prefix"]
    columns = {c: scores[c].to_numpy() for c in scores if c not in ("subset", "label")}
    changes = dict.fromkeys(run.earlier, "null")
    changes |= {prefix + column: f"${column}[i]" for column in columns}
    if not len(nodes):
        return nodes
    setting = ", ".join(f"{quoted(key)}: {value}" for key, value in changes.items())
    query = (
        "UNWIND range(0, size($ids) - 1) AS i "
        + locate(run.connection, where.scope, "n", "$ids[i]", "$keys[i]")
        + f"SET n += {{{setting}}} "
        "WITH collect(i) AS done RETURN CASE WHEN size(done) < size($ids) THEN done END"
    )

    def write(part: slice) -> Indices:
        batch = nodes[part]
        values = {column: Bulk(all_[batch].tolist()) for column, all_ in columns.items()}
        if sensitivities := values.get("sensitivity"):  # NaN for a node that no jump leads to
            values["sensitivity"] = Bulk(None if math.isnan(d) else d for d in sensitivities)
        values["ids"], values["keys"] = where.of(batch)
        done = run.write(lambda tx: tx.run(query, values).value()[0], can_shrink=True)
        return batch if done is None else batch[done]

    return np.concatenate(in_batches("Writing values", len(nodes), write, _BATCH, run.sessions))
