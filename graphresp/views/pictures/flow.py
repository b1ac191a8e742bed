"""The trace's picture: start on the left, end on the right, links as wide as their share."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from operator import itemgetter

from graphresp.result import Cut, Row, Trace, records
from graphresp.views import cuts, properties, story, timing, ways, words
from graphresp.views.lights import Lights, link_id, node_id
from graphresp.views.pictures import columns
from graphresp.views.pictures.columns import Stop
from graphresp.views.pictures.lettering import width, wrapped
from graphresp.views.pictures.scene import (
    FAINT_INK,
    INK,
    LEADING,
    SMALL,
    USUAL,
    Box,
    Head,
    Line,
    Part,
    Pen,
    Scene,
    Shape,
    Words,
    tint,
)
from graphresp.views.text import printable

Colours = Mapping[str | None, str]  # by label

_TEXT, _PADDING = 112, 6  # the widest text in a box, and the room around it
_GAP, _SHORT_GAP = 52, 42  # between columns, and the same beyond the room for links' types
_OVERHANG = 24  # of a link's text over the start of its bend
_BEND, _LAPTOP = 50, 1220  # what a steep bend may get besides, until the picture is so wide
_WIDEST, _THINNEST, _HEAD = 44, 1.0, 7  # a link's band, and its arrowhead's length
_APART, _BESIDE, _MARGIN = 14, 8, 6  # the free room around a node, a passing link, and the picture
_TITLE_LINES, _TYPE_LINES, _TYPE_WIDTH = 5, 3, 170
_PROPERTIES = 2  # in a box
_COLUMNS = 9  # of a longer picture, the middle is left out
_FILLS = {"start": words.POSITIVE, "end": words.NEGATIVE, "carrier": "#f1f3f5"}
_BAND, _CUT = "#7d8ea3", "#a3195b"


@dataclass
class _Band:
    """A link as it is drawn."""

    id: str
    link: Row
    stops: list[Stop]  # one in each column from its source to its target
    width: float
    lines: list[str]  # what is written where it begins
    is_cut: bool
    is_stopped: bool

    def room(self, stop: Stop) -> float:
        """Return the height that it takes up at one of its stops."""
        text = len(self.lines) * SMALL * LEADING + 2 if stop == self.stops[0] else 0
        return max(self.width + 2.5, text)


def scene(
    trace: Trace, colours: Colours, cut: Cut | None = None, stands_alone: bool = False
) -> Scene:
    """Lay out a trace `as_shown`, and mark in it the order of a `cut`.

    A picture that `stands_alone` has no caption, and so says how large a part of the flow it is.
    """
    nodes = {node["rank"]: node for node in records(trace.drawn_nodes)}
    links = [link | {"id": link_id(n)} for n, link in enumerate(records(trace.drawn_links))]
    tips = {link["id"]: _tip(trace, nodes, link) for link in links}
    marks = cuts.marks(cut, Lights(trace)) if cut else {}
    left_over = set() if cut and cuts.leaves_no_path(cut) else Lights(trace).left_by(marks)
    column: dict[Stop, int] = dict(columns.of_nodes(list(nodes), links).items())
    if max(column.values()) >= _COLUMNS:
        nodes, links, column = _shortened(nodes, links, column)
        shown = {*map(node_id, nodes), *(link["id"] for link in links)}
        if hidden := dict.fromkeys(mark for id_, mark in marks.items() if id_ not in shown):
            marks[node_id(0)] = "\n".join(hidden)
    bands = _bands(trace, links, column, marks, left_over)
    texts = {rank: _texts(trace, node, colours, marks) for rank, node in nodes.items()}

    height = defaultdict[Stop, float](float)
    for side in (slice(1, None), slice(-1)):
        total = defaultdict[Stop, float](float)
        for band in bands:
            for stop in band.stops[side]:
                total[stop] += band.room(stop)
        height |= {stop: max(height[stop], size) for stop, size in total.items()}
    for rank, own in texts.items():
        height[rank] = max(height[rank], _height(own)) + 1.5 * _PADDING
    room = {stop: height[stop] + (_APART if stop in nodes else _BESIDE) for stop in column}
    y = columns.heights(column, room, [(band.stops, band.width) for band in bands])

    ports, drawn, written = _ports(bands, y), [], []
    left, wide, straight = _across(column, texts, bands, ports)
    for band in bands:
        gaps = [
            (left[n] + wide[n], straight[n], left[n + 1])
            for n in map(column.__getitem__, band.stops[:-1])
        ]
        ends = nodes[band.link["source_rank"]], nodes[band.link["target_rank"]]
        shapes = _band(band, gaps, ports[band.id])
        drawn.append(
            Part(shapes[:2], band.id, tips[band.id], ends if 0 not in band.stops else (), band.link)
        )
        written += [Part(shapes[2:], f"text-{band.id}")] if band.lines else []
    for rank in sorted(nodes, key=lambda rank: (column[rank], y[rank])):
        n = column[rank]
        centre, size = complex(left[n] + wide[n] / 2, y[rank]), complex(wide[n], height[rank])
        drawn.append(_node(nodes[rank], texts[rank], centre, size, colours, marks))
    top, bottom = (f(y[s] + sign * height[s] / 2 for s in y) for f, sign in ((min, -1), (max, 1)))
    right = left[-1] + wide[-1]
    caption = "Estimate. " if trace.estimate else ""
    caption += f"These are {story.picture_part(trace)}." if stands_alone else ""
    if caption:
        bottom, right = bottom + 24, max(right, width(caption, USUAL))
        written.append(
            Part([Words(complex(0, bottom - 8), [caption], style="italic", is_centred=False)])
        )
    margin, description = _MARGIN * (1 + 1j), "The flow from {} to {}".format(*story.ends(trace))
    size = complex(right, bottom - top) + 2 * margin
    return Scene(complex(0, top) - margin, size, drawn + written, description)


def _across(
    column: Mapping[Stop, int], texts: Mapping[int, list[Words]], bands: Sequence[_Band],
    ports: Mapping[str, list[float]],
) -> tuple[list[float], list[float], list[float]]:  # fmt: skip
    """Give each column its left edge, its width, and how far bands leave it straight.

    That is for their texts. Steep bands get more room to bend, as far as a laptop has it.
    """
    count = max(column.values()) + 1
    wide, straight, steep = [0.0] * count, [0.0] * count, [0.0] * count
    for rank, own in texts.items():
        needs = (width(t, each.size, each.style == "bold") for each in own for t in each.lines)
        wide[column[rank]] = max(wide[column[rank]], max(needs) + 2 * _PADDING)
    for band in bands:
        first = column[band.stops[0]]
        needs = (width(line, SMALL, band.is_cut) - _OVERHANG for line in band.lines)
        straight[first] = max(straight[first], *needs, 0)
        for n, (a, b) in enumerate(pairwise(ports[band.id]), first):
            steep[n] = max(steep[n], min(_BEND, abs(a - b) / 4 + band.width / 2))
    tight = [w + (s + _SHORT_GAP if s else _GAP) for w, s in zip(wide, straight, strict=True)]
    part = min(1, max(0, _LAPTOP - sum(tight[:-1]) - wide[-1]) / sum(steep))
    steps = (least + part * more for least, more in zip(tight[:-1], steep, strict=False))
    return [0.0, *accumulate(steps)], wide, straight


def _shortened(
    nodes: dict[int, Row], links: list[Row], column: dict[Stop, int]
) -> tuple[dict[int, Row], list[Row], dict[Stop, int]]:
    """Replace the middle of a long picture by one box of rank 0.

    Returns the nodes, links and columns that are left.
    """
    keep, last = _COLUMNS // 2, max(column.values())
    shown = {rank: n for rank, n in nodes.items() if not keep <= column[rank] <= last - keep}
    title = f"… {len(nodes) - len(shown):,} more …"
    middle = {"rank": 0, "title": title, "role": "carrier", "share": None}
    ends = ("source_rank", "target_rank")
    joined = [link | {end: 0 for end in ends if link[end] not in shown} for link in links]
    moved: dict[Stop, int] = {0: keep}
    moved |= {r: column[r] - (last - 2 * keep if column[r] > keep else 0) for r in shown}
    joined = [link for link in joined if link["source_rank"] != link["target_rank"]]
    return shown | {0: middle}, joined, moved


def _bands(
    trace: Trace, links: list[Row], column: dict[Stop, int], marks: Mapping[str, str],
    left_over: Collection[str],
) -> list[_Band]:  # fmt: skip
    """Make the links' bands, and add to `column` the stops at which they pass one."""
    scale, bands = _WIDEST / max(0.4, *(link["share"] for link in links)), []
    for link in links:
        j, i, id_ = link["source_rank"], link["target_rank"], link["id"]
        between: dict[Stop, int] = {(j, i, n): n for n in range(column[j] + 1, column[i])}
        column |= between
        lines = [marks[id_]] if id_ in marks else []
        lines += _types(link) if trace.mixed and j else []
        is_stopped = id_ not in left_over
        wide = max(_THINNEST, scale * link["share"])
        bands.append(_Band(id_, link, [j, *between, i], wide, lines, id_ in marks, is_stopped))
    return bands


def _types(link: Row) -> list[str]:
    """Word a link's relationship types, a line each, with an arrow the way that it is stored."""
    shapes, lines = {True: "{} →", False: "← {}", None: "{}"}, []
    for kind in filter(itemgetter("type"), link.get("relationships") or ()):
        [name] = wrapped(printable(kind["type"]), SMALL, _TYPE_WIDTH, 1)
        lines.append(shapes[kind["forward"]].format(name))
    if len(lines) > _TYPE_LINES:
        return [*lines[: _TYPE_LINES - 1], f"and {len(lines) - _TYPE_LINES + 1:,} more"]
    return lines


def _tip(trace: Trace, nodes: Mapping[int, Row], link: Row) -> str:
    """Say what a link is, how much takes it, and when."""
    ends = {f"{end}_title": nodes[link[f"{end}_rank"]]["title"] for end in ("source", "target")}
    how_much = f"taken {words.times(link['share'])} times a trip, on average"
    if trace.amount is not None:
        how_much = f"taken by {words.percent(link['share'])} of the money"
    more = timing.of_link(link), *properties.lines(link.get("properties"))
    return "\n".join(filter(None, [ways.link(trace.mixed, link | ends), how_much, *more]))


def _texts(trace: Trace, node: Row, colours: Colours, marks: Mapping[str, str]) -> list[Words]:
    """Word a node's box: its label, title and first properties, and its role or its share."""
    ink, faint = (INK, FAINT_INK) if node["role"] == "carrier" or colours else ("white", "white")

    def text(line: str, most: int, size: int = SMALL) -> Words:
        return Words(0j, wrapped(line, size, _TEXT, most), size, ink if size == USUAL else faint)

    title = text(printable(node["title"]), _TITLE_LINES, USUAL)
    found = [title._replace(id=f"title-flow-{node['rank']}")]
    mark = marks.get(node_id(node["rank"]), "").splitlines()
    marked = [Words(0j, mark, SMALL, _CUT if ink == INK else ink, "bold")] if mark else []
    if not node["rank"]:
        return found + marked
    if colours:
        found.insert(0, text(printable(node["label"] or "no label"), 1)._replace(style="italic"))
    found += [
        text(line, 3) for line in properties.lines(node.get("properties"), True)[:_PROPERTIES]
    ]
    if node["role"] != "carrier":
        found.append(text(node["role"], 1))
    elif "passes" in node:
        found.append(text(f"{words.percent(node['passes'])} of {words.flow(trace)}", 2))
    else:
        found.append(text(f"{words.times(node['share'])} visits", 1))
    return found + marked


def _height(texts: Sequence[Words]) -> float:
    return sum(len(each.lines) * each.size * LEADING for each in texts)


def _node(
    node: Row, texts: list[Words], centre: complex, size: complex, colours: Colours,
    marks: Mapping[str, str],
) -> Part:  # fmt: skip
    """Make a node's box, with its texts below each other."""
    role, id_ = node["role"], node_id(node["rank"])
    fill, rim = _FILLS[role], Pen("#5c6773" if role == "carrier" else _FILLS[role], 1)
    if colours and node["rank"]:
        fill = tint(colour := colours[node["label"]])
        rim = Pen(colour, 1.2) if role == "carrier" else Pen(_FILLS[role], 3.2)
    shapes: list[Shape] = [Box(centre, size, fill, Pen(_CUT, 3, (7, 3)) if id_ in marks else rim)]
    for number, text in enumerate(texts):
        down = _height(texts[:number]) + (_height([text]) - _height(texts)) / 2
        shapes.append(text._replace(at=centre + 1j * down))
    if not node["rank"]:
        return Part(shapes)
    # The tip has the whole title, which the box may cut.
    others = (" ".join(text.lines) for text in texts if not text.id)
    return Part(shapes, id_, "\n".join([printable(node["title"]), *others]), [node])


def _ports(bands: list[_Band], y: Mapping[Stop, float]) -> dict[str, list[float]]:
    """Give each band its height at each of its stops. At a node, bands lie side by side."""
    ports = {band.id: [y[stop] for stop in band.stops] for band in bands}
    for end, beside in ((0, 1), (-1, -2)):
        for stop in {band.stops[end] for band in bands}:
            here = [band for band in bands if band.stops[end] == stop]
            at = y[stop] - sum(band.room(stop) for band in here) / 2
            for band in sorted(here, key=lambda band: y[band.stops[beside]]):
                ports[band.id][end], at = at + band.room(stop) / 2, at + band.room(stop)
    return ports


def _band(band: _Band, gaps: list[tuple[float, float, float]], heights: list[float]) -> list[Shape]:
    """Make a link's band through its stops, its arrowhead, and its text.

    For the gap after each stop, `gaps` has its start, its straight length and its end.
    """
    points = [complex(gaps[0][0], heights[0])]
    for number, ((first, straight, last), (a, b)) in enumerate(
        zip(gaps, pairwise(heights), strict=True), 1
    ):
        start, end = complex(first + straight, a), complex(last - _HEAD * (number == len(gaps)), b)
        half = (end.real - start.real) / 2
        points += [points[-1], start, start, start + half, end - half, end]
    pen = Pen(_BAND, band.width, opacity=0.2 if band.is_stopped else 0.6)
    pen = Pen(_CUT, band.width, (7, 3), 0.25) if band.is_cut else pen
    half = max(band.width / 2, 3)
    head = [points[-1] - 1j * half, points[-1] + _HEAD, points[-1] + 1j * half]
    text = Words(points[0] + 5, band.lines, SMALL, is_centred=False, is_backed=True)
    text = text._replace(colour=_CUT, style="bold") if band.is_cut else text
    return [Line(points, pen), Head(head, pen), text]
