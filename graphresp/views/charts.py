"""The paper's first three figures: the response curve and the heat maps."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle

from graphresp.result import Analysis, is_split
from graphresp.runtime.arrays import Floats
from graphresp.views import words
from graphresp.views.links import hidden_links, matrices

Style = dict[str, Any]  # Matplotlib's keyword arguments

_SYMBOLS = {"g_r": "R", "g_rr": "rr", "g_pr": "pr", "g_qr": "qr"}
_TITLED_AXES = 60  # members; more titles than this cannot be read


def response(analysis: Analysis) -> Figure:
    """Draw the response P1 against its rank K_L: its size above, and with its sign below."""
    figure = Figure((6.4, 6.6), layout="constrained")
    top, bottom = figure.subplots(2, 1)
    kl, p1 = analysis.curve.kl.to_numpy(), analysis.curve.p1.to_numpy()
    top.loglog(kl[p1 != 0], np.abs(p1[p1 != 0]), color="#222222", linewidth=1.4)
    top.set(xlabel="$K_L$", ylabel="$|P_1|$")
    for sign, word in ((1, "positive"), (-1, "negative")):
        shown = (np.sign(p1) == sign) & (kl <= 1000)
        bottom.vlines(kl[shown], 0, p1[shown], color=words.COLOURS[sign], linewidth=0.5, alpha=0.5)
        bottom.plot(kl[shown], p1[shown], "o", color=words.COLOURS[sign], markersize=3, label=word)
    bottom.axhline(0, color="#222222", linewidth=0.6)
    bottom.set(xlabel="$K_L$", ylabel="$P_1$", xscale="log")
    bottom.legend(frameon=False)
    for axes in (top, bottom):
        axes.grid(color="#e6e6e6", linewidth=0.6)
        axes.set_axisbelow(True)
    return figure


def components(analysis: Analysis) -> Figure:
    """Draw heat maps of G_R, G_pr, G_rr and G_qr, or of G_R and G_rr if there is no split."""
    names = ("g_r", "g_pr", "g_rr", "g_qr") if is_split(analysis) else ("g_r", "g_rr")
    figure = Figure((8.6, 7.9 * len(names) / 4), layout="constrained")
    panels = figure.subplots(len(names) // 2, 2)
    for axes, name in zip(panels.flat, names, strict=True):
        image = _heat_map(axes, analysis, name, matrices(analysis)[name])
        symbol, weight = _SYMBOLS[name], analysis.weights[name.replace("g_", "w_")]
        axes.set_title(rf"$G_\mathrm{{{symbol}}}$    $W_\mathrm{{{symbol}}}$ = {weight:.4g}")
        axes.set(xlabel="from $j$", ylabel="to $i$")
    _colour_bar(figure, image, panels)
    return figure


def sensitivities(analysis: Analysis, matrix: Floats) -> Figure:
    """Draw a heat map of `matrix`, whose entry [i,j] is member i's sensitivity to j → i."""
    title = "How member $i$ reacts to a stronger link $j \\to i$"
    figure, axes, image = _titled_map(analysis, "sensitivity", matrix, title)
    _colour_bar(figure, image, axes)
    return figure


def _titled_map(
    analysis: Analysis, name: str, matrix: Floats, title: str
) -> tuple[Figure, Axes, AxesImage]:
    """Draw one large heat map, with the members' titles on its axes if they are few enough."""
    figure = Figure((9.2, 8.6), layout="constrained")
    axes = figure.subplots()
    image = _heat_map(axes, analysis, name, matrix)
    axes.set(title=title, xlabel="from $j$", ylabel="to $i$")
    names = {i: _shortened(title, 30) for i, title in words.titles(analysis).items()}
    if len(names) <= _TITLED_AXES:
        plain: Style = {"fontsize": 7.5, "parse_math": False}
        labels = [f"{title}  {i}" for i, title in names.items()]
        axes.set_yticks(list(names), labels, **plain)
        axes.set_xticks(list(names), labels, rotation=90, **plain)
        for drawn in (axes.get_xticklabels(), axes.get_yticklabels()):
            for label, colour in zip(drawn, words.colours(analysis).values(), strict=True):
                label.set_color("#222222" if colour == words.NEUTRAL else colour)
    return figure, axes, image


def effective_links(analysis: Analysis) -> Figure:
    """Draw a heat map of G_rr + G_qrnd, with a ring on each hidden link."""
    title = r"$G_\mathrm{R}$, without returns through other nodes"
    if is_split(analysis):
        title = (
            rf"$G_\mathrm{{rr}} + G_\mathrm{{qrnd}}$    $W$ = {analysis.weights['w_rr_qrnd']:.4g}"
        )
    figure, axes, image = _titled_map(analysis, "effective", matrices(analysis)["effective"], title)
    hidden = hidden_links(analysis)
    if len(hidden):
        axes.plot(
            hidden.source_i, hidden.target_i, "o", markersize=min(5.5, 220 / len(analysis.subset)),
            markerfacecolor="none", markeredgecolor="black", markeredgewidth=0.8,
            label="hidden link in the friend or follower network",
        )  # fmt: skip
        figure.legend(loc="outside lower right", frameon=False, fontsize=9)
    _colour_bar(figure, image, axes)
    return figure


def _shortened(title: str, length: int) -> str:
    """Cut a title to at most `length` characters, ending in "…" if it was longer."""
    return title if len(title) <= length else title[: length - 1].rstrip() + "…"


def _heat_map(axes: Axes, analysis: Analysis, name: str, matrix: Floats) -> AxesImage:
    """Draw a matrix over the members, with lines between the sides or groups.

    Colours are sgn(g) (|g| / max|g|)^¼, in hues that are not those of the two sides.
    """
    size, largest = len(matrix), np.abs(np.nan_to_num(matrix)).max() or 1.0
    scaled = np.sign(matrix) * (np.abs(matrix) / largest) ** 0.25
    extent = (0.5, size + 0.5, size + 0.5, 0.5)
    image = axes.imshow(scaled, "PuOr_r", vmin=-1, vmax=1, extent=extent, interpolation="none")
    grouped = "group" in analysis.subset
    blocks = analysis.subset["group" if grouped else "side"].to_numpy()
    changes = np.flatnonzero(blocks[1:] != blocks[:-1])
    for change in changes if grouped or len(changes) == 1 else ():
        for line in (axes.axhline, axes.axvline):
            line(change + 1.5, color="#222222", linewidth=0.7)
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_major_locator().set_params(integer=True, steps=[1, 2, 5, 10])  # type: ignore[call-arg]
    cells = Rectangle(
        (0.5, 0.5), size, size, fill=False, linewidth=0, zorder=9, gid=f"cells-{name}"
    )
    axes.add_artist(cells)
    return image


def _colour_bar(figure: Figure, image: AxesImage, beside: Axes | np.ndarray) -> None:
    label = r"$\mathrm{sgn}(g)\,(|g|\,/\,\max|g|)^{1/4}$"
    figure.colorbar(image, ax=beside, shrink=0.55, label=label, ticks=[-1, -0.5, 0, 0.5, 1])
