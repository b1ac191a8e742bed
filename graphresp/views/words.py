"""What every view says in the same words and colours."""

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from graphresp.result import Analysis, Trace, effective, hidden_links, records
from graphresp.views.text import printable

POSITIVE, NEGATIVE, NEUTRAL = "#2166ac", "#c9302c", "#8a8f98"
COLOURS = {1: POSITIVE, -1: NEGATIVE, 0: NEUTRAL}
COMPONENTS = {"rr+qrnd": "G_rr + G_qrnd", "r": "G_R", "rr": "G_rr", "qr": "G_qr"}


_GROUPS = ("#0072b2", "#d55e00", "#009e73", "#a0459a", "#b58900", "#3a9fc0", "#6b4c2a", "#555555")
_LONG_WAY = 9  # nodes


def percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{100 * share:.2g}%"


def names(titles: list[str]) -> str:
    shown = list(map(printable, titles))
    return (
        " or ".join(shown) if len(shown) < 4 else f"{shown[0]} or one of {len(shown) - 1:,} others"
    )


def way(titles: list[str]) -> str:
    if len(titles) > _LONG_WAY:
        titles = [*titles[:4], f"({len(titles) - 8:,} more)", *titles[-4:]]
    return " → ".join(map(printable, titles))


def story(trace: Trace) -> list[str]:
    """The trace in a few sentences, of which the first is the answer."""
    start, end = names(trace.start), names(trace.end)
    if trace.steps is None:
        back = "There is one the other way." if trace.way_back else "Nor does one lead back."
        return [f"No path leads from {start} to {end}. {back}"]
    carriers, best = records(trace.carriers)[:3], records(trace.paths)[0]
    parts = [f"{printable(node['title'])} ({percent(node['share'])})" for node in carriers]
    listed = " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
    is_direct = len(best["titles"]) == 2
    if is_direct and (not carriers or best["share"] >= carriers[0]["share"]):
        rest = f", and the rest goes above all by way of {listed}" * bool(carriers)
        answer = (
            f"{start} links to {end} directly. That is {percent(best['share'])} of the flow{rest}."
        )
    elif carriers[0]["share"] >= 0.5:
        rest = f" Next {'comes' if len(parts) == 2 else 'come'} {' and '.join(parts[1:])}."
        answer = f"Most of the flow from {start} to {end} goes by way of {parts[0]}."
        answer += rest * (len(parts) > 1)
    else:
        answer = f"{start} leads to {end} by many ways, above all through {listed}."
    is_over = carriers and round(100 * carriers[0]["share"]) > 100
    looping = " A share is above 100% where trips come by more than once." if is_over else ""
    chance = trace.chance
    odds = (
        f"{chance:.1e}"
        if chance < 1e-9
        else f"1 in {1 / chance:,.0f}"
        if chance < 0.1
        else percent(chance)
    )
    return [
        answer,
        f"A reader who starts at {start} and follows links at random gets there before a jump "
        f"with a chance of {odds}, in {trace.steps:.1f} steps on average.{looping}",
        f"The strongest single path is {way(best['titles'])} ({percent(best['share'])}).",
    ]


def group_colours(analysis: Analysis) -> dict[str, str]:
    groups = analysis.subset.group.dropna() if "group" in analysis.subset else ()
    return dict(zip(dict.fromkeys(groups), cycle(_GROUPS), strict=False))


def colours(analysis: Analysis) -> dict[int, str]:
    """Each member's by i: its group's if there are groups, and else its side's."""
    if by_group := group_colours(analysis):
        return {i: by_group.get(group, NEUTRAL) for i, group in analysis.subset.group.items()}
    return {i: COLOURS[side] for i, side in analysis.subset.side.items()}


def hidden_by_sides(analysis: Analysis) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The hidden links between the two sides or between groups, and then the others."""
    block = analysis.subset["group" if "group" in analysis.subset else "side"]
    parts: tuple[list[dict[str, Any]], list[dict[str, Any]]] = [], []
    for link in records(hidden_links(analysis)):
        parts[int(block[link["source_i"]] == block[link["target_i"]])].append(link)
    return parts


def titles(analysis: Analysis) -> dict[int, str]:
    """Each member's title by i."""
    return {i: printable(title) for i, title in analysis.subset.title.items()}


def via(link: dict[str, Any]) -> str:
    """The nodes between the two ends of a hidden link's best path."""
    return way(link["via_titles"][1:-1])


class Bridge(NamedTuple):
    direction: str
    kind: str
    source: str
    target: str
    weight: float


def bridges(analysis: Analysis) -> list[Bridge]:
    """The strongest direct and the strongest indirect link between the blocks, each way."""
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
                found.append(Bridge(direction, kind, shown[j + 1], shown[i + 1], matrix[i, j]))
    return found
