"""What every view says in the same words and colours."""

from typing import Any, NamedTuple

import numpy as np

from graphresp.result import Analysis
from graphresp.views.text import printable

POSITIVE, NEGATIVE, NEUTRAL = "#2166ac", "#c9302c", "#8a8f98"
COLOURS = {1: POSITIVE, -1: NEGATIVE, 0: NEUTRAL}
COMPONENTS = {"rr+qrnd": "G_rr + G_qrnd", "r": "G_R", "rr": "G_rr", "qr": "G_qr"}


def titles(analysis: Analysis) -> dict[int, str]:
    """Each member's title by i."""
    return {i: printable(title) for i, title in analysis.subset.title.items()}


def via(link: dict[str, Any]) -> str:
    """The nodes between the two ends of a hidden link's best path."""
    return " → ".join(map(printable, link["via_titles"][1:-1]))


class Bridge(NamedTuple):
    direction: str
    kind: str
    source: str
    target: str
    weight: float


def bridges(analysis: Analysis) -> list[Bridge]:
    """The strongest direct and the strongest indirect link between the blocks, each way."""
    side, names, found = analysis.subset.side.to_numpy(), titles(analysis), []
    routed = True if analysis.routed is None else analysis.routed.to_numpy(bool)
    for sign, direction in ((1, "positive to negative"), (-1, "negative to positive")):
        across = np.outer(side == -sign, side == sign) & np.isfinite(analysis.g_qr.to_numpy())
        for kind, matrix, among in (
            ("direct", analysis.g_rr.to_numpy(), across & analysis.linked.to_numpy(bool)),
            ("indirect", analysis.g_qr.to_numpy(), across & routed),
        ):
            if among.any():
                j, i = divmod(int(np.where(among, matrix, -np.inf).T.argmax()), len(side))
                found.append(Bridge(direction, kind, names[j + 1], names[i + 1], matrix[i, j]))
    return found
