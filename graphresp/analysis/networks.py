"""The friend and follower networks of a reduced matrix, as tables."""

from functools import cache
from typing import Any

import pandas as pd

from graphresp.google import ranking
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.paths import PathFinder
from graphresp.google.reduced import Reduced
from graphresp.graph.model import Graph
from graphresp.options import Question
from graphresp.result import LINK_COLUMNS, effective, frame
from graphresp.runtime.arrays import Indices


def networks(
    graph: Graph,
    google: GoogleMatrix,
    members: Indices,
    reduced: Reduced,
    roots: list[int],
    question: Question,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Friends and followers. In both, `source` → `target` is the way that probability flows."""
    weights = effective(question.component, reduced.g_r, reduced.g_rr, reduced.g_qr)
    indirect = effective("qr", reduced.g_r, reduced.g_rr, reduced.g_qr)
    keys, finder = graph.keys_of(members), PathFinder(google, members)

    @cache
    def best_path(j: int, i: int) -> tuple[int, ...]:
        return next(finder.strongest(members[[j]], members[[i]]))[1]

    def link(level: int, j: int, i: int) -> dict[str, Any]:
        hidden = bool(reduced.routed[i, j] and not reduced.linked[i, j] and weights[i, j] > 0)
        return {
            "source": keys[j],
            "target": keys[i],
            "source_i": j + 1,
            "target_i": i + 1,
            "level": level,
            "weight": weights[i, j],
            "direct": reduced.g_rr[i, j],
            "indirect": indirect[i, j],
            "linked": reduced.linked[i, j],
            "hidden": hidden,
            "via": graph.keys_of(best_path(j, i)) if hidden else None,
            "via_titles": graph.titles_of(best_path(j, i)) if hidden else None,
            "routed": reduced.routed[i, j],
        }

    shape = (roots, question.friends, question.levels, graph.key_order[members])
    friends = [link(level, j, i) for level, j, i in ranking.friends(weights, *shape)]
    followers = [link(level, i, j) for level, j, i in ranking.friends(weights.T, *shape)]
    return frame(friends, LINK_COLUMNS), frame(followers, LINK_COLUMNS)
