"""The paper's fourth figure: the friend or follower network."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch

from graphresp.result import Analysis, Row, records
from graphresp.views import layout, words
from graphresp.views.charts import Style, shortened, text_width, tint
from graphresp.views.links import is_connected, is_hidden
from graphresp.views.text import printable

_POINTS = 72
_FONT = 10.5
_FIRST: Style = {"color": "#111111", "linewidth": 1.9}  # the arrows of level 1
_DEEPER: Style = {"color": "#d6604d", "linewidth": 0.8}
_HIDDEN, _NEGATIVE = (0, (4, 2)), (0, (1, 1.6))
_BACKING = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "boxstyle": "round,pad=0.08"}
_LEGEND = 0.3  # inches a row


def draw(analysis: Analysis, kind: str) -> Figure:
    """Draw the network of the "friends" or the "followers", as `kind` says.

    In the SVG, arrow number n has the id `kind`-n.
    """
    subset, numbered = analysis.subset, enumerate(records(getattr(analysis, kind)))
    by_id = {f"{kind}-{n}": link for n, link in numbered if is_connected(analysis, link)}
    links = list(by_id.values())
    arrows = [(link["source_i"], link["target_i"]) for link in links]
    tree = arrows if kind == "friends" else [(target, source) for source, target in arrows]
    roots = subset.index[subset.root].tolist()
    titles = {i: textwrap.fill(shortened(t, 54), 18) for i, t in words.titles(analysis).items()}
    radii = {i: 0.21 if i in roots else 0.14 for i in titles}

    scale, centres = 1.0, None
    while centres is None:
        places = layout.place_nodes(roots, tree, scale)
        sizes = {i: _size(titles[i], i in roots) for i in places}
        bends = layout.bend_arrows(places, arrows)
        ink = [
            layout.curve(places[j], places[i], b) for (j, i), b in zip(arrows, bends, strict=True)
        ]
        thick = [points for points, link in zip(ink, links, strict=True) if link["level"] == 1]
        centres = layout.place_titles(places, radii, sizes, np.ravel(ink + 3 * thick))
        scale *= 1.1

    corners = [centres[i] + side * sizes[i] / 2 for i in places for side in (1, -1)]
    legend = _legend(analysis, links, list(places))
    note = textwrap.wrap(words.left_out(analysis, kind) or "", 90)
    rows = max(2, -(-len(legend) // 3)) + len(note)
    figure, axes = _canvas(np.array([*corners, *places.values(), *np.ravel(ink)]), rows)
    for (id_, link), (j, i), bend in zip(by_id.items(), arrows, bends, strict=True):
        _arrow(axes, link, (places[j], places[i]), (radii[j], radii[i]), bend, id_)
    colours, by_label = words.colours(analysis), words.label_colours(analysis)
    for i, at in places.items():
        colour, weight = colours[i], "bold" if i in roots else "normal"
        disc: Style = {"facecolor": colour, "edgecolor": "white", "gid": f"node-{kind}-{i}"}
        if by_label:  # the side or group then colours the rim
            disc |= {
                "facecolor": tint(by_label[subset.label[i]]),
                "edgecolor": colour,
                "linewidth": 2.2,
            }
        axes.add_artist(Circle(_xy(at), radii[i], zorder=4, **disc))
        common: Style = {"ha": "center", "va": "center_baseline", "fontweight": weight, "zorder": 5}
        axes.text(
            *_xy(at),
            str(i),
            color="#1c1e21" if by_label else "white",
            fontsize=11 if i in roots else 9,
            **common,
        )
        common |= {"va": "center", "fontsize": _FONT, "parse_math": False, "linespacing": 1.1}
        axes.text(*_xy(centres[i]), titles[i], bbox=_BACKING, gid=f"title-{kind}-{i}", **common)
    title = "\n".join(note) or None
    figure.legend(handles=legend, loc="lower center", ncols=3, frameon=False, title=title)
    return figure


def _arrow(
    axes: Axes, link: Row, ends: Sequence[complex], radii: Sequence[float], bend: float, gid: str
) -> None:
    """Draw a link's arrow, with the head apart from the shaft, since dashes would fray it."""
    first = link["level"] == 1
    head, gap = 9 if first else 6.5, radii[1] * _POINTS + 1
    style: Style = (_FIRST if first else _DEEPER) | {
        "connectionstyle": f"arc3,rad={bend}",
        "shrinkA": radii[0] * _POINTS,
        "zorder": 3 if first else 2,
    }
    shaft = {"arrowstyle": "-", "shrinkB": gap + head - 1, "linestyle": _dashes(link), "gid": gid}
    tip = {"arrowstyle": f"-|>,head_length={head},head_width={head * 0.4}", "shrinkB": gap}
    parts: list[Style] = [shaft | {"capstyle": "butt"}, tip | {"linewidth": 0}]
    for part in parts:
        axes.add_artist(FancyArrowPatch(*map(_xy, ends), **style | part))


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _dashes(link: Row) -> str | tuple[int, tuple[float, float]]:
    """Choose a link's line style: dashed if hidden, solid if real and not negative, else dotted."""
    if is_hidden(link):
        return _HIDDEN
    return "-" if link["linked"] and link["weight"] >= 0 else _NEGATIVE


def _size(title: str, bold: bool) -> complex:
    """Measure the box that a title needs, as width + height · 1j in inches."""
    lines = title.split("\n")
    width = max(text_width(line, _FONT, bold) for line in lines)
    return complex(width * 1.04 + 2, len(lines) * _FONT * 1.25 + 2) / _POINTS


def _canvas(points: np.ndarray, legend_rows: int) -> tuple[Figure, Axes]:
    """Make a figure around these points, with room for the legend and one inch to a unit."""
    width = max(7.5, np.ptp(points.real) + 0.6)
    height = np.ptp(points.imag) + 0.6 + _LEGEND * legend_rows
    figure = Figure((width, height))
    axes = figure.add_axes((0, 0, 1, 1))
    middle, top = (points.real.min() + points.real.max()) / 2, points.imag.max() + 0.3
    axes.set(xlim=(middle - width / 2, middle + width / 2), ylim=(top - height, top))
    axes.set_axis_off()
    return figure, axes


def _legend(analysis: Analysis, links: list[Row], drawn: list[int]) -> list[Line2D]:
    """List the legend's entries for the colours and line styles of the picture."""
    dot: Style = {"marker": "o", "linestyle": "", "markersize": 10}
    sides, question = {1: "positive response", -1: "negative response"}, analysis.question
    if question.include_endpoints and not question.link:
        sides = {1: f"{sides[1]}, or injected", -1: f"{sides[-1]}, or absorbed"}
    entries: list[tuple[str, Style]] = [
        (label, dot | {"color": words.COLOURS[side]})
        for side, label in sides.items()
        if side in analysis.subset.side.to_numpy()
    ]
    if by_group := words.group_colours(analysis):
        entries = [(_plain(name), dot | {"color": colour}) for name, colour in by_group.items()]
    if by_label := words.label_colours(analysis):
        rim = {"markerfacecolor": "white", "markeredgewidth": 2.2}
        labels = dict.fromkeys(analysis.subset.label[drawn])
        entries = [(name, style | rim) for name, style in entries]
        entries += [
            (_plain(name or "no label"), dot | {"color": tint(by_label[name])}) for name in labels
        ]
    deepest = max((link["level"] for link in links), default=1)
    if links:
        entries.append(("level 1", _FIRST))
    if deepest > 1:
        entries.append(("level 2 and beyond" if deepest > 2 else "level 2", _DEEPER))
    for dashes, label in ((_HIDDEN, "hidden link"), (_NEGATIVE, "negative weight")):
        if dashes in map(_dashes, links):
            entries.append((label, {"color": "#555555", "linestyle": dashes}))
    return [Line2D([], [], label=label, **style) for label, style in entries]


def _plain(name: str) -> str:
    """Escape a name for the legend, where Matplotlib would interpret a $ or a leading _."""
    return f"\u200b{shortened(printable(name), 30)}".replace("$", r"\$")
