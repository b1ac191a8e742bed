"""The friend and follower networks of a reduced matrix, as tables."""

from functools import cache

import numpy as np
import pandas as pd

from graphresp.analysis import node_table
from graphresp.analysis.shared import SharedWork
from graphresp.analysis.subset import Subset
from graphresp.google import ranking
from graphresp.google.paths import Path, PathFinder
from graphresp.google.reduced import Reduced
from graphresp.graph.directory import in_order
from graphresp.options import Question
from graphresp.result import effective
from graphresp.runtime.arrays import Indices


def networks(
    shared: SharedWork, subset: Subset, reduced: Reduced, question: Question
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make the tables of friends and of followers. In both, probability flows from `source`."""
    graph, google = shared.graph, shared.google
    weights = effective(question.component, reduced.g_r, reduced.g_rr, reduced.g_qr)
    indirect = effective("qr", reduced.g_r, reduced.g_rr, reduced.g_qr)
    hidden, members = reduced.routed & ~reduced.linked & (weights > 0), subset.members
    keys, finder = np.array(graph.keys_of(members), object), PathFinder(google, members)

    @cache
    def best_path(j: int, i: int) -> Path | None:
        return next(finder.strongest(members[[j]], members[[i]]))[1] if hidden[i, j] else None

    def table(levels: Indices, j: Indices, i: Indices) -> pd.DataFrame:
        via = node_table.of_paths(graph, list(map(best_path, j.tolist(), i.tolist())))
        via = via.drop(columns="element_ids", errors="ignore")
        links = pd.DataFrame({"source": keys[j], "target": keys[i]}, dtype=object).assign(
            source_i=j + 1,
            target_i=i + 1,
            level=levels,
            weight=weights[i, j],
            direct=reduced.g_rr[i, j],
            indirect=indirect[i, j],
            linked=reduced.linked[i, j],
            hidden=hidden[i, j],
            **via.add_prefix("via_").rename(columns={"via_path": "via"}),
            routed=reduced.routed[i, j],
            **node_table.relationships(graph, members[j], members[i]),
        )
        return in_order(links)

    shape = (subset.roots, question.friends, question.levels, graph.key_order[members])
    friends, (levels, i, j) = (
        np.array(list(ranking.friends(matrix, *shape)), int).reshape(-1, 3).T
        for matrix in (weights, weights.T)
    )
    return table(*friends), table(levels, j, i)
