"""The paper's fourth figure: the friend or follower network."""

from collections.abc import Sequence

import numpy as np

from graphresp.result import Analysis, Row, records
from graphresp.views import ways, words
from graphresp.views.links import is_connected, is_hidden
from graphresp.views.pictures import circles
from graphresp.views.pictures.flow import Colours
from graphresp.views.pictures.lettering import width, wrapped
from graphresp.views.pictures.scene import (
    INK,
    LEADING,
    SMALL,
    USUAL,
    Disc,
    Head,
    Line,
    Part,
    Pen,
    Scene,
    Shape,
    Words,
    straight,
    tint,
)
from graphresp.views.text import printable

_UNIT = 84  # pixels to a unit of `circles`
_ROOT, _OTHER = 17, 12  # radii
_FIRST, _DEEPER = Pen("#111111", 2.4), Pen("#d6604d", 1.1)  # the arrows of level 1, and the rest
_HIDDEN, _NEGATIVE = (8.0, 4.0), (2.0, 3.0)
_TITLE, _NARROWEST, _ROW, _MARGIN = 140, 320, 22, 8


def scene(analysis: Analysis, kind: str, colours: Colours) -> Scene:
    """Lay out the network of the "friends" or the "followers", as `kind` says.

    Arrow number n has the id `kind`-n.
    """
    members = {row["i"]: row for row in records(analysis.subset.reset_index())}
    numbered = enumerate(records(getattr(analysis, kind)))
    links = {f"{kind}-{n}": link for n, link in numbered if is_connected(analysis, link)}
    arrows = [(link["source_i"], link["target_i"]) for link in links.values()]
    tree = arrows if kind == "friends" else [(target, source) for source, target in arrows]
    roots, names = [i for i in members if members[i]["root"]], words.titles(analysis)
    titles = {i: wrapped(title, USUAL, _TITLE, 3) for i, title in names.items()}
    radii = {i: _ROOT if i in roots else _OTHER for i in members}

    scale, centres = 1.0, None
    while centres is None:
        places = circles.place_nodes(roots, tree, scale)
        sizes = {i: _size(titles[i], i in roots) / _UNIT for i in places}
        bends = circles.bend_arrows(places, arrows)
        ink = [
            circles.curve(places[j], places[i], b) for (j, i), b in zip(arrows, bends, strict=True)
        ]
        thick = [dots for dots, link in zip(ink, links.values(), strict=True) if link["level"] == 1]
        small = {i: radius / _UNIT for i, radius in radii.items()}
        centres = circles.place_titles(places, small, sizes, np.ravel(ink + 3 * thick))
        scale *= 1.1

    def at(point: complex) -> complex:
        return complex(point).conjugate() * _UNIT

    parts = []
    for (id_, link), (j, i), bend in zip(links.items(), arrows, bends, strict=True):
        curve = map(at, (places[j], circles.control(places[j], places[i], bend), places[i]))
        shapes, tip = _arrow(link, list(curve), radii[j], radii[i]), _tip(analysis, link, names)
        parts.append(Part(shapes, id_, tip, (members[j], members[i]), link))
    parts.sort(key=lambda part: -(part.link or {})["level"])
    sides = words.colours(analysis)
    for i, place in places.items():
        disc, colour = Disc(at(place), radii[i], sides[i], Pen("white", 1)), "white"
        if colours:  # the side or group then colours the rim
            disc = disc._replace(fill=tint(colours[members[i]["label"]]), rim=Pen(sides[i], 3))
        number = Words(at(place), [str(i)], SMALL, INK if colours else colour, "bold")
        title = Words(at(centres[i]), titles[i], is_backed=True, id=f"title-{kind}-{i}")
        shapes = [disc, number, title._replace(style="bold") if i in roots else title]
        parts.append(Part(shapes, f"node-{kind}-{i}", names[i], [members[i]]))

    corners = [centres[i] + side * sizes[i] / 2 for i in places for side in (1, -1)]
    corners += [places[i] + side * small[i] * (1 + 1j) for i in places for side in (1, -1)]
    points = np.array([*corners, *np.ravel(ink)]).conjugate() * _UNIT
    corner = complex(points.real.min(), points.imag.min())
    size = complex(max(_NARROWEST, np.ptp(points.real)), np.ptp(points.imag))
    labels = {members[i]["label"]: colours[members[i]["label"]] for i in places if colours}
    entries = _entries(analysis, list(links.values()), labels)
    below = corner + 1j * (size.imag + _ROW)
    legend, rows = _legend(entries, words.left_out(analysis, kind), below, size.real)
    margin = _MARGIN * (1 + 1j)
    size += 1j * _ROW * (rows + 0.5) + 2 * margin
    return Scene(corner - margin, size, [*parts, Part(legend)], f"The network of the {kind}")


def _size(lines: Sequence[str], is_bold: bool) -> complex:
    """Measure the box that a title needs."""
    wide = max(width(line, USUAL, is_bold) for line in lines)
    return complex(wide + 3, len(lines) * USUAL * LEADING + 3)


def _dashes(link: Row) -> tuple[float, ...]:
    """Choose a link's line style: dashed if hidden, solid if real and not negative, else dotted."""
    if is_hidden(link):
        return _HIDDEN
    return () if link["linked"] and link["weight"] >= 0 else _NEGATIVE


def _arrow(link: Row, curve: Sequence[complex], first: float, last: float) -> list[Shape]:
    """Make an arrow along a quadratic curve, without its `first` and its `last` pixels."""
    pen = (_FIRST if link["level"] == 1 else _DEEPER)._replace(dashes=_dashes(link))
    (a, b, c), head = curve, 12 if link["level"] == 1 else 9

    def blossom(s: float, t: float) -> complex:
        return (1 - s) * (1 - t) * a + (s + t - 2 * s * t) * b + s * t * c

    s, t, end = (
        first / abs(2 * (b - a)),
        *(1 - d / abs(2 * (c - b)) for d in (last + head, last + 2)),
    )
    start, control, neck, tip = blossom(s, s), blossom(s, t), blossom(t, t), blossom(end, end)
    shaft = [start, (start + 2 * control) / 3, (neck + 2 * control) / 3, neck]
    side = 0.45j * (tip - neck)
    return [Line(shaft, pen), Head([neck + side, tip, neck - side], pen)]


def _tip(analysis: Analysis, link: Row, names: dict[int, str]) -> str:
    """Say what an arrow is, with its weight and what lies behind it."""
    ends = {f"{end}_title": names[link[f"{end}_i"]] for end in ("source", "target")}
    weights = "weight {weight:.4g} (direct {direct:.3g}, indirect {indirect:.3g})".format(**link)
    hidden = [f"hidden, via {ways.via(analysis.mixed, link)}"] if is_hidden(link) else []
    return "\n".join([ways.link(analysis.mixed, link | ends), weights, *hidden])


def _entries(analysis: Analysis, links: list[Row], labels: Colours) -> list[tuple[str, Pen | Disc]]:
    """List what the legend explains: the colours and the line styles of the picture."""
    sides, question = {1: "positive response", -1: "negative response"}, analysis.question
    if question.include_endpoints and not question.link:
        sides = {1: f"{sides[1]}, or injected", -1: f"{sides[-1]}, or absorbed"}
    named = {sides[n]: words.COLOURS[n] for n in sides if n in analysis.subset.side.to_numpy()}
    entries: list[tuple[str, Pen | Disc]] = [
        (name, Disc(0j, 6, "white" if labels else colour, Pen(colour, 2.5)))
        for name, colour in (words.group_colours(analysis) or named).items()
    ]
    entries += [(n or "no label", Disc(0j, 7, tint(c), Pen(c, 1))) for n, c in labels.items()]
    deepest = max((link["level"] for link in links), default=0)
    levels = ("level 1", _FIRST), ("level 2 and beyond" if deepest > 2 else "level 2", _DEEPER)
    entries += levels[:deepest]
    for dashes, name in ((_HIDDEN, "hidden link"), (_NEGATIVE, "negative weight")):
        entries += [(name, Pen("#555555", 1.6, dashes))] if dashes in map(_dashes, links) else []
    return entries


def _legend(
    entries: list[tuple[str, Pen | Disc]], note: str | None, corner: complex, room: float
) -> tuple[list[Shape], int]:
    """Set the legend's entries and a note in rows from a corner on, and count the rows."""
    shapes, x, row = list[Shape](), 0.0, 0
    for name, mark in entries:
        lines = wrapped(printable(name), SMALL, 240, 1)
        if x and x + 34 + width(lines[0], SMALL) > room:
            x, row = 0.0, row + 1
        at = corner + complex(x, row * _ROW)
        is_line = isinstance(mark, Pen)
        shapes.append(
            Line(straight(at, at + 28), mark)
            if isinstance(mark, Pen)
            else mark._replace(centre=at + 8)
        )
        shapes.append(Words(at + (34 if is_line else 21), lines, SMALL, is_centred=False))
        x += (48 if is_line else 35) + width(lines[0], SMALL)
    for line in wrapped(note, SMALL, room, 9) if note else ():
        row += 1
        shapes.append(Words(corner + 1j * row * _ROW, [line], SMALL, is_centred=False))
    return shapes, row + 1
