"""Writing each node's values, in batches."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from graphresp.database.connection.batches import in_batches
from graphresp.database.connection.transactions import Bulk
from graphresp.database.cypher.cypher_text import name as quoted
from graphresp.database.export.nodes import locate
from graphresp.database.store import stored_form, stored_ranks
from graphresp.database.store.claim import Claim
from graphresp.database.store.destination import Destination
from graphresp.runtime.arrays import Indices

_BATCH = 20_000


def replace(
    run: Claim, scores: pd.DataFrame, where: Destination, nodes: Indices, ranks_expected: bool
) -> Indices:
    """Leave values on just these nodes, and return those of them that were still there.

    If the same ranks are expected to be stored, and prove to be, they are not written again.
    """
    write = partial(_write, run, scores, where)
    if ranks_expected and run.connection.id == "id":
        # Commits take turns, which leaves the server time to check the ranks meanwhile.
        pool = ThreadPoolExecutor(1)
        check = pool.submit(stored_ranks.former_members, run, scores, nodes, where.ids)
        pool.shutdown(wait=False)
        done = write(nodes, (*stored_form.RANKS, "subset"))
        if (members := check.result()) is not None and len(done) == len(nodes):
            former = nodes[np.isin(where.ids[nodes], members)]
            if len(write(former, stored_form.RANKS)) == len(former):
                return done
    done = write(nodes, ())
    if run.earlier:
        run.clear(where.ids[done])
    return done


def _write(
    run: Claim, scores: pd.DataFrame, where: Destination, nodes: Indices, kept: tuple[str, ...]
) -> Indices:
    """Write each node's values apart from the `kept`, and return the nodes that were there."""
    prefix = run.node["prefix"]
    columns = {c: scores[c].to_numpy() for c in scores if c not in ("subset", "label", *kept)}
    changes = {p: "null" for p in run.earlier if p.removeprefix(prefix) not in kept}
    changes |= {prefix + column: f"${column}[i]" for column in columns}
    if not (changes and len(nodes)):
        return nodes
    # A map is the quicker way to create properties, and single ones to change them.
    pairs = [(quoted(key), value) for key, value in changes.items()]
    setting = f"SET n += {{{', '.join(f'{key}: {value}' for key, value in pairs)}}}"
    if kept:
        setting = " ".join(f"SET n.{key} = {value}" for key, value in pairs)
    query = (
        "UNWIND range(0, size($ids) - 1) AS i "
        + locate(run.connection, where.scope, "n", "$ids[i]", "$keys[i]")
        + setting
        + " WITH collect(i) AS done RETURN CASE WHEN size(done) < size($ids) THEN done END"
    )

    def write(part: slice) -> Indices:
        batch = nodes[part]
        values = {column: Bulk(all_[batch].tolist()) for column, all_ in columns.items()}
        if undefined_as_nan := values.get("sensitivity"):  # it is so where no jump leads
            values["sensitivity"] = Bulk(None if math.isnan(d) else d for d in undefined_as_nan)
        values["ids"], values["keys"] = where.of(batch)
        done = run.write(lambda tx: tx.run(query, values).value()[0])
        return batch if done is None else batch[done]

    return np.concatenate(in_batches("Writing values", len(nodes), write, _BATCH, run.sessions))
