"""What every view says in the same words and colours."""

from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple

import numpy as np

from graphresp.google.passes import BOUND
from graphresp.graph.labels import with_label
from graphresp.result import Analysis, Cut, Result, Row, Trace, as_shown, effective, records
from graphresp.runtime.progress import counted
from graphresp.views.links import hidden_links, is_connected
from graphresp.views.text import printable

POSITIVE, NEGATIVE, NEUTRAL = "#2166ac", "#c9302c", "#8a8f98"
COLOURS = {1: POSITIVE, -1: NEGATIVE, 0: NEUTRAL}
COMPONENTS = {"rr+qrnd": "G_rr + G_qrnd", "r": "G_R", "rr": "G_rr", "qr": "G_qr"}


_GROUPS = ("#0072b2", "#d55e00", "#009e73", "#a0459a", "#b58900", "#3a9fc0", "#6b4c2a", "#555555")
# None of these is near the two sides' red and blue.
_LABELS = (
    *("#1b9e77", "#d98b00", "#8c5fbf", "#d1589b", "#3aa6b9", "#c9c000"),
    *("#8a5a2b", "#4d5560", "#7a8b1e", "#ff7043", "#3d3dcf", "#4cc93f"),
)


def percent(share: float) -> str:
    """Format a share in per cent. One just short of all keeps a decimal, so as not to be 100%."""
    if 0.995 <= share < 1 - BOUND:
        return f"{share:.1%}"
    return f"{share:.0%}" if share >= 0.095 else f"{100 * share:.2g}%"


def times(share: float) -> str:
    """Format how often a trip visits a node or takes a link, which can be more than once."""
    return f"{share:.2f}" if share >= 0.095 else f"{share:.2g}"


def money(amount: float) -> str:
    """Format an amount, as in "2.95 million" or "1,250.40"."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if 0.9995 * size <= amount < 999.5 * size:
            return f"{amount / size:.3g} {word}"
    text = f"{amount:,.2f}" if 0.1 <= amount < 1e6 else f"{amount:.3g}"
    return text.removesuffix(".00") if abs(amount - round(amount)) < 1e-4 else text


def flow(trace: Trace) -> str:
    """Name what flows, which shares are parts of."""
    return "trips" if trace.amount is None else "money"


def names(titles: list[str]) -> str:
    """Join titles with "or". Of four or more, it names the first and counts the others."""
    shown, others = list(map(printable, titles[:3])), len(titles) - 1
    return " or ".join(shown) if others < 3 else f"{shown[0]} or one of {others:,} others"


def listed(parts: list[str]) -> str:
    """Join phrases as in "a, b and c"."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def odds(chance: float, is_estimate: bool = False) -> str:
    """Format a chance, which can be tiny, as in "1 in 7,000"."""
    if chance >= 0.1:
        return percent(chance)
    if chance < 1e-9:
        return f"{chance:.1e}" if chance else "0"
    return (
        f"about 1 in {float(f'{1 / chance:.2g}'):,.0f}"
        if is_estimate
        else f"1 in {1 / chance:,.0f}"
    )


def is_group(trace: Trace, node: Row) -> bool:
    """Say whether a row of a trace `as_shown` stands for a group of parallel nodes."""
    return trace.groups is not None and node["title"] in set(trace.groups.title)


def in_sentence(trace: Trace, node: Row) -> str:
    """Name a node that trips pass, or say "one of 72 Filing nodes" for a group."""
    title = printable(node["title"])
    if not is_group(trace, node):
        return title
    return f"one of {title}" if title.endswith(")") else f"one of {title} nodes"


def has_labels(result: Analysis | Trace) -> bool:
    """Say whether views show each node's label, as they do for a mixed graph that has labels."""
    return result.mixed and "label" in (
        result.carriers if isinstance(result, Trace) else result.leaders
    )


def label_colours(result: Result) -> dict[str | None, str]:
    """Give each label a colour, or return {} if labels are not shown.

    Colours go by the order in which labels come up, so that all pictures of one result agree.
    """
    if not has_labels(result.trace if isinstance(result, Cut) else result):
        return {}
    trace = result if isinstance(result, Trace) else result.trace
    nodes = records(as_shown(trace).drawn_nodes) if trace else []
    nodes += records(result.subset) if isinstance(result, Analysis) else []
    return palette(node["label"] for node in nodes)


def palette(labels: Iterable[str | None]) -> dict[str | None, str]:
    """Give these labels their colours, in this order."""
    shades = zip(dict.fromkeys(labels), cycle(_LABELS), strict=False)
    return {label: shade if label else NEUTRAL for label, shade in shades}


def left_out(analysis: Analysis, kind: str) -> str | None:
    """Word the note on the links that the picture of the friends or followers omits, if any."""
    links = records(getattr(analysis, kind))
    if not (count := sum(not is_connected(analysis, link) for link in links)):
        return None
    return (
        f"Not drawn: {count} of {counted(len(links), f'{kind[:-1]} link')}, which only jumps make. "
        "No link lies behind them, and no path through non-members."
    )


def group_colours(analysis: Analysis) -> dict[str, str]:
    """Give each group of members a colour, or return {} if there are no groups."""
    groups = analysis.subset.group.dropna() if "group" in analysis.subset else ()
    return dict(zip(dict.fromkeys(groups), cycle(_GROUPS), strict=False))


def colours(analysis: Analysis) -> dict[int, str]:
    """Return each member's colour by its number i: that of its group, or else of its side."""
    if by_group := group_colours(analysis):
        return {i: by_group.get(group, NEUTRAL) for i, group in analysis.subset.group.items()}
    return {i: COLOURS[side] for i, side in analysis.subset.side.items()}


def hidden_by_sides(analysis: Analysis) -> tuple[list[Row], list[Row]]:
    """Split the hidden links into those between the two sides or between groups, and the rest."""
    block = analysis.subset["group" if "group" in analysis.subset else "side"]
    parts: tuple[list[Row], list[Row]] = [], []
    for link in records(hidden_links(analysis)):
        parts[int(block[link["source_i"]] == block[link["target_i"]])].append(link)
    return parts


def titles(analysis: Analysis) -> dict[int, str]:
    """Return each member's title by its number i, with its label where titles are the same."""
    subset = analysis.subset
    twins = subset.title.duplicated(keep=False) & has_labels(analysis)
    return {
        i: printable(with_label(title, subset.label[i]) if twins[i] else title)
        for i, title in subset.title.items()
    }


class Bridge(NamedTuple):
    """The strongest direct or indirect link from one side of the subset to the other."""

    direction: str
    kind: str
    source: str
    target: str
    weight: float
    ends: tuple[int, int]  # the numbers of the two members


def bridges(analysis: Analysis) -> list[Bridge]:
    """Find the strongest direct and the strongest indirect link between the two sides, each way."""
    side, shown, found = analysis.subset.side.to_numpy(), titles(analysis), []
    routed = True if analysis.routed is None else analysis.routed.to_numpy(bool)
    indirect = effective(
        "qr", *(m.to_numpy() for m in (analysis.g_r, analysis.g_rr, analysis.g_qr))
    )
    for sign, direction in ((1, "positive to negative"), (-1, "negative to positive")):
        across = np.outer(side == -sign, side == sign) & np.isfinite(indirect)
        for kind, matrix, among in (
            ("direct", analysis.g_rr.to_numpy(), across & analysis.linked.to_numpy(bool)),
            ("indirect", indirect, across & routed),
        ):
            if among.any():
                j, i = divmod(int(np.where(among, matrix, -np.inf).T.argmax()), len(side))
                titled = shown[j + 1], shown[i + 1]
                found.append(Bridge(direction, kind, *titled, matrix[i, j], (j + 1, i + 1)))
    return found
