"""The trace's picture: start on the left, end on the right, links as wide as their share."""

import textwrap
from graphlib import TopologicalSorter
from itertools import pairwise
from operator import itemgetter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from graphresp.result import Row, Trace, records
from graphresp.views import properties, story, words
from graphresp.views.charts import Style, shortened, text_width, tint
from graphresp.views.text import printable

# In inches:
_WIDTH, _LINE = 1.32, 0.165  # a node's box, and a line of text in it
_GAP, _SHORT_GAP = 0.62, 0.45  # between columns, and the same beyond the room for links' types
_WIDEST, _THINNEST, _HEAD = 0.5, 0.008, 0.07  # a link's band, and its arrowhead's length
_APART, _BESIDE = 0.2, 0.09  # the free height around a node, and around a link that passes by
_TYPE_LINE, _TYPE_FONT, _TYPE_LINES = 0.135, 7.5, 3  # inches, points, and the most on one band
_PROPERTIES = 2  # in a box
_COLUMNS = 9  # of a longer picture, the middle is left out
_COLOURS = {"start": words.POSITIVE, "end": words.NEGATIVE, "carrier": "#f1f3f5"}
_BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "boxstyle": "round,pad=0.1"}
_INK = "#7d8ea3"

Stop = Any  # a node's rank, or a place where a long link passes a column
Route = tuple[list[Stop], Row]  # a link's stop in each column, and the link


def draw(trace: Trace, stands_alone: bool) -> Figure:
    """Draw a trace's strongest nodes and links, in columns from the start to the end.

    In the SVG, link number n has the id flow-n, which the page's script uses. A picture that
    `stands_alone` has no caption, and so says itself how large a part of the flow it is.
    """
    nodes = {node["rank"]: node for node in records(trace.drawn_nodes)}
    links = [link | {"id": n} for n, link in enumerate(records(trace.drawn_links))]
    column = _columns(nodes, links)
    if (last := max(column.values())) >= _COLUMNS:
        nodes, links, column = _shortened(nodes, links, column, last)
    routes: list[Route] = []
    for link in links:
        j, i = link["source_rank"], link["target_rank"]
        between = {(j, i, n): n for n in range(column[j] + 1, column[i])}
        column |= between
        routes.append(([j, *between, i], link))

    scale = _WIDEST / max(0.4, *(link["share"] for link in links))
    wide = [max(_THINNEST, scale * link["share"]) for _, link in routes]
    for node in nodes.values():
        node["usage"] = _usage(node, words.flow(trace))
    text = {rank: _box_text(node) for rank, node in nodes.items()}
    by_label = words.label_colours(trace)
    for (stops, link), width in zip(routes, wide, strict=True):
        link["types"] = _types(link) if trace.mixed and stops[0] else []
        lines = len(link["types"])
        for_text = _TYPE_LINE * lines + (0.07 if lines > 1 else 0)
        # The height that the link takes up at its first stop, and at any other.
        link["room"] = {0: max(width + 0.025, for_text), -1: width + 0.025}
    height: dict[Stop, float] = {}
    for side, end in ((slice(1, None), -1), (slice(-1), 0)):
        total: dict[Stop, float] = {}
        for stops, link in routes:
            for stop in stops[side]:
                total[stop] = total.get(stop, 0) + link["room"][end if stop == stops[end] else -1]
        height |= {stop: max(height.get(stop, 0), size) for stop, size in total.items()}
    for rank, title in text.items():
        height[rank] = max(
            height[rank] + 0.08, _LINE * (title.count("\n") + 2 + bool(by_label)) + 0.1
        )
    y = _heights(column, height, routes, wide)

    # Bands leave a column straight for as far as the longest of their types needs.
    straight = np.zeros(max(column.values()) + 1)
    for stops, link in routes:
        needs = (text_width(line, _TYPE_FONT) / 69 + 0.1 for line in link["types"])
        straight[column[stops[0]]] = max(straight[column[stops[0]]], *needs, 0)
    left = np.r_[0, np.cumsum(_WIDTH + np.where(straight > 0, straight + _SHORT_GAP, _GAP))]
    figure, axes = _canvas(left[-2] + _WIDTH, y, height)
    gaps = {stop: (left[n] + _WIDTH, straight[n], left[n + 1]) for stop, n in column.items()}
    _draw_links(axes, routes, wide, gaps, y)
    for rank, node in nodes.items():
        colour = by_label.get(node["label"]) if by_label and rank else None
        _draw_node(axes, node, text[rank], (left[column[rank]], y[rank], height[rank]), colour)
    if trace.estimate:
        figure.text(0.005, 0.01, "Estimate", fontsize=9.5, fontstyle="italic", va="bottom")
    if stands_alone:
        size, (low, high) = figure.get_size_inches(), axes.get_ylim()
        figure.set_size_inches(size[0], size[1] + _LINE)
        axes.set_ylim(low - _LINE, high)
        part = f"These are {story.picture_part(trace)}."
        figure.text(0.995, 0.01, part, fontsize=9.5, fontstyle="italic", ha="right", va="bottom")
    return figure


def _box_text(node: Row) -> str:
    """Wrap a node's title, and the first of the properties that are shown for it."""
    parts = [
        printable(node["title"]),
        *properties.lines(node.get("properties"), True)[:_PROPERTIES],
    ]
    return "\n".join(
        textwrap.fill(shortened(part, 45), 15, break_on_hyphens=not n)
        for n, part in enumerate(parts)
    )


def _types(link: Row) -> list[str]:
    """Word a link's relationship types, a line each, with an arrow the way that it is stored."""
    shapes, lines = {True: "{} →", False: "← {}", None: "{}"}, []
    for kind in filter(itemgetter("type"), link.get("relationships") or ()):
        lines.append(shapes[kind["forward"]].format(shortened(printable(kind["type"]), 24)))
    if len(lines) > _TYPE_LINES:
        return [*lines[: _TYPE_LINES - 1], f"and {len(lines) - _TYPE_LINES + 1:,} more"]
    return lines


def _columns(nodes: dict[int, Row], links: list[Row]) -> dict[Stop, int]:
    """Give each node a column to the right of the nodes that lead to it.

    Where there is a choice, it stands near the side on which its links are wider.
    """
    into = {rank: [x for x in links if x["target_rank"] == rank] for rank in nodes}
    out = {rank: [x for x in links if x["source_rank"] == rank] for rank in nodes}
    before = {rank: [link["source_rank"] for link in into[rank]] for rank in nodes}
    order, column = list(TopologicalSorter(before).static_order()), dict[Stop, int]()
    for rank in order:
        column[rank] = max((column[other] + 1 for other in before[rank]), default=0)
    last = max(column.values())
    for rank in reversed(order):
        leaving, arriving = (sum(link["share"] for link in side[rank]) for side in (out, into))
        if not out[rank] or (into[rank] and leaving > arriving):
            column[rank] = min(
                (column[link["target_rank"]] - 1 for link in out[rank]), default=last
            )
    return column


def _shortened(
    nodes: dict[int, Row], links: list[Row], column: dict[Stop, int], last: int
) -> tuple[dict[int, Row], list[Row], dict[Stop, int]]:
    """Replace the middle of a long picture by one box of rank 0.

    Returns the nodes, links and columns that are left.
    """
    keep = _COLUMNS // 2
    shown = {rank: n for rank, n in nodes.items() if not keep <= column[rank] <= last - keep}
    title = f"… {len(nodes) - len(shown):,} more …"
    middle = {"rank": 0, "title": title, "role": "carrier", "share": None}
    ends = ("source_rank", "target_rank")
    joined = [link | {end: 0 for end in ends if link[end] not in shown} for link in links]
    moved = {r: column[r] - (last - 2 * keep if column[r] > keep else 0) for r in shown}
    joined = [link for link in joined if link["source_rank"] != link["target_rank"]]
    return shown | {0: middle}, joined, {**moved, 0: keep}


def _heights(
    column: dict[Stop, int], height: dict[Stop, float], routes: list[Route], wide: list[float]
) -> dict[Stop, float]:
    """Place each stop vertically, so that none overlap and few links cross.

    Each drifts towards its neighbours, with wide links pulling hardest. The tidiest result of
    several seeded starts is taken.
    """
    from scipy.optimize import isotonic_regression

    near: dict[Stop, list[tuple[Stop, float]]] = {stop: [] for stop in column}
    for (stops, _), width in zip(routes, wide, strict=True):
        for one, other in pairwise(stops):
            near[one].append((other, width**0.5))
            near[other].append((one, width**0.5))
    columns = [[s for s in column if column[s] == n] for n in range(max(column.values()) + 1)]
    pull = {stop: sum(w for _, w in near[stop]) for stop in column}
    room = {s: height[s] + (_APART if isinstance(s, int) else _BESIDE) for s in column}
    onward = [
        [(a, b, w) for a in stops for b, w in near[a] if column[b] > column[a]] for stops in columns
    ]

    def settled(y: dict[Stop, float]) -> dict[Stop, float]:
        for stops in (columns[1:] + columns[-2::-1]) * 5:
            wish = {s: sum(y[other] * w for other, w in near[s]) / pull[s] for s in stops}
            stops = sorted(stops, key=wish.__getitem__)
            sizes, wishes, weights = np.array([(room[s], wish[s], pull[s]) for s in stops]).T
            packed = sizes.cumsum() - sizes / 2
            free = isotonic_regression(wishes - packed, weights=weights).x
            y |= zip(stops, (free + packed).tolist(), strict=True)
        return y

    def untidiness(y: dict[Stop, float]) -> float:
        gaps = [[(y[a], y[b], w) for a, b, w in steps] for steps in onward]
        crossings = sum(
            w * v for steps in gaps for a, b, w in steps for c, d, v in steps if a < c and b > d
        )
        return 20 * crossings + sum(w * abs(a - b) for steps in gaps for a, b, w in steps)

    starts = np.random.default_rng(0).random((25, len(column))).tolist()
    return min((settled(dict(zip(column, y, strict=True))) for y in starts), key=untidiness)


def _canvas(width: float, y: dict[Stop, float], height: dict[Stop, float]) -> tuple[Figure, Axes]:
    """Make a figure around all stops, with axes in which one unit is one inch."""
    low = min(y[s] - height[s] / 2 for s in y) - 0.15
    high = max(y[s] + height[s] / 2 for s in y) + 0.15
    right = width + 0.1
    figure = Figure((right + 0.1, high - low))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.1, right), ylim=(low, high))
    axes.set_axis_off()
    return figure, axes


def _draw_links(
    axes: Axes,
    routes: list[Route],
    wide: list[float],
    gaps: dict[Stop, tuple[float, float, float]],
    y: dict[Stop, float],
) -> None:
    """Draw each link as a band through its stops, with an arrowhead and its types.

    For the gap after each stop, `gaps` has its start, its straight length and its end.
    """
    ports: dict[tuple[int, int], float] = {}  # a link's height at its first and at its last stop
    for end, beside in ((0, 1), (-1, -2)):
        for stop in {stops[end] for stops, _ in routes}:
            here = [n for n, (stops, _) in enumerate(routes) if stops[end] == stop]
            here.sort(key=lambda n: y[routes[n][0][beside]])
            room = np.array([routes[n][1]["room"][end] for n in here])
            heights = y[stop] + np.cumsum(room) - room / 2 - room.sum() / 2
            ports |= {(n, end): at for n, at in zip(here, heights, strict=True)}
    for n, ((stops, link), width) in enumerate(zip(routes, wide, strict=True)):
        heights = [ports[n, 0], *(y[stop] for stop in stops[1:-1]), ports[n, -1]]
        points, codes = [(gaps[stops[0]][0], heights[0])], [Path.MOVETO]
        for stop, (a, b) in zip(stops, pairwise(heights), strict=False):
            x = sum(gaps[stop][:2])
            gap = gaps[stop][2] - x - (_HEAD if stop == stops[-2] else 0)
            points += [(x, a), (x + gap / 2, a), (x + gap / 2, b), (x + gap, b)]
            codes += [Path.LINETO, *[Path.CURVE4] * 3]
        style: Style = {"alpha": 0.6, "color": _INK, "zorder": 1}
        shaft: Style = {"fill": False, "linewidth": 72 * width, "capstyle": "butt"}
        axes.add_artist(PathPatch(Path(points, codes), gid=f"flow-{link['id']}", **shaft | style))
        (x, at), half = points[-1], max(width / 2, 0.028)
        head = [(x, at - half), (x + _HEAD, at), (x, at + half)]
        axes.add_artist(Polygon(head, linewidth=0, **style))
        if link["types"]:
            axes.text(
                points[0][0] + 0.05, heights[0], "\n".join(link["types"]), fontsize=_TYPE_FONT,
                va="center", linespacing=1.15, color="#1c1e21", bbox=_BACKING, parse_math=False,
                zorder=3, gid=f"title-band-{link['id']}",
            )  # fmt: skip


def _draw_node(
    axes: Axes, node: Row, title: str, place: tuple[float, float, float], colour: str | None
) -> None:
    """Draw a node's box with its title, its label, and its role or how many trips pass it.

    `place` is its left edge, its middle and its height. A `colour` is that of its label.
    """
    (x, y, height), carries = place, node["role"] == "carrier"
    paint: Style = {
        "facecolor": _COLOURS[node["role"]],
        "edgecolor": "#5c6773",
        "linewidth": 0.7 if carries else 0.0,
    }
    if colour:
        paint = {
            "facecolor": tint(colour),
            "edgecolor": colour if carries else _COLOURS[node["role"]],
            "linewidth": 1 if carries else 2.6,
        }
    box = FancyBboxPatch(
        (x, y - height / 2), _WIDTH, height, "round,pad=0,rounding_size=0.06", zorder=2,
        gid=f"node-flow-{node['rank']}", **paint,
    )  # fmt: skip
    axes.add_artist(box)
    ink, faint = ("#1c1e21", "#555555") if carries or colour else ("white", "white")
    style: Style = {"ha": "center", "va": "center", "zorder": 3, "parse_math": False}
    x, y, half = x + _WIDTH / 2, y if colour else y + _LINE / 2, _LINE * (title.count("\n") + 2) / 2
    axes.text(
        x,
        y,
        title,
        fontsize=9.5,
        linespacing=1.1,
        gid=f"title-flow-{node['rank']}",
        color=ink,
        **style,
    )
    axes.text(
        x,
        y - half - 0.01,
        node["usage"] if carries else node["role"],
        fontsize=8.5,
        color=faint,
        **style,
    )
    if colour:
        label = shortened(printable(node["label"] or "no label"), 20)
        axes.text(x, y + half, label, fontsize=8, fontstyle="italic", color=faint, **style)


def _usage(node: Row, flow: str) -> str:
    """Word how many trips pass a node, or else how often they visit it."""
    if "passes" in node:
        return f"{words.percent(node['passes'])} of {flow}"
    return "" if node["share"] is None else f"{words.times(node['share'])} visits"
