"""What the links of a reduced matrix mean: which are hidden, and how groups are joined."""

import numpy as np
import pandas as pd

from graphresp.result import MATRICES, Analysis, Row, effective, frame, is_split, labelled, records
from graphresp.runtime.arrays import Floats


def is_hidden(link: Row) -> bool:
    """Say whether a friend link is hidden: the graph has no such link, but a path that explains it.

    Release 0.1.0 also set `hidden` where there was no path, so that alone does not tell.
    """
    return bool(link["hidden"] and link["via"])


def is_connected(analysis: Analysis, link: Row) -> bool:
    """Say whether a link or a path lies behind a friend link, and not only jumps."""
    if link["linked"] or link["via"]:
        return True
    if analysis.routed is None:  # format 1 tells only of the paths behind positive weights
        return bool(link["weight"] <= 0)
    return bool(analysis.routed.iloc[link["target_i"] - 1, link["source_i"] - 1])


def hidden_links(analysis: Analysis) -> pd.DataFrame:
    """Return the hidden links of the friend and follower networks, each once, strongest first."""
    both = records(analysis.friends) + records(analysis.followers)
    hidden = {(link["source_i"], link["target_i"]): link for link in both if is_hidden(link)}
    return frame(sorted(hidden.values(), key=lambda link: -link["weight"]), tuple(analysis.friends))


def group_links(analysis: Analysis) -> pd.DataFrame | None:
    """Return the mean effective link from each group to each, or None if there are no groups.

    Column j holds what leaves group j. A member's link to itself does not count.
    """
    if "group" not in analysis.subset:
        return None
    parts = (matrix.to_numpy() for matrix in (analysis.g_r, analysis.g_rr, analysis.g_qr))
    links = effective(analysis.question.component, *parts)
    groups = analysis.subset.group.to_numpy()
    names, others = list(dict.fromkeys(filter(pd.notna, groups))), ~np.eye(len(groups), dtype=bool)

    def mean(to: str, source: str) -> float:
        among = np.outer(groups == to, groups == source) & others
        return float(links[among].mean()) if among.any() else np.nan

    return labelled(np.array([[mean(to, source) for source in names] for to in names]), names)


def matrices(analysis: Analysis) -> dict[str, Floats]:
    """Return the matrix that each heat map shows, by the name in that map's `cells-` id."""
    parts = {name: getattr(analysis, name).to_numpy() for name in MATRICES}
    parts["effective"] = effective("rr+qrnd", parts["g_r"], parts["g_rr"], parts["g_qr"])
    if not is_split(analysis):
        del parts["g_pr"], parts["g_qr"]
    return parts
