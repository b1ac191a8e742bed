"""A scene as a figure of Matplotlib, for PDF and other files."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from graphresp.views.charts import Style
from graphresp.views.pictures.scene import Box, Disc, Head, Line, Pen, Scene, Shape, Words

_INCH, _POINT = 96, 0.75  # pixels to an inch, and points to a pixel
_BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "boxstyle": "round,pad=0.08"}


def figure(scene: Scene) -> Figure:
    """Draw a scene at its own size. In an SVG file, a part's first shape has the part's id."""
    first, last = scene.corner, scene.corner + scene.size
    drawn = Figure(_xy(scene.size / _INCH))
    axes = drawn.add_axes((0, 0, 1, 1), xlim=(first.real, last.real), ylim=(last.imag, first.imag))
    axes.set_axis_off()
    for layer, part in enumerate(scene.parts):
        for number, shape in enumerate(part.shapes):
            _draw(axes, shape, {"zorder": layer, "gid": None if number else part.id})
    return drawn


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _stroke(pen: Pen) -> Style:
    dashes = (0, [each / pen.width for each in pen.dashes]) if pen.dashes else "-"
    look = {"edgecolor": pen.colour, "linewidth": _POINT * pen.width, "linestyle": dashes}
    return look | {"alpha": pen.opacity, "capstyle": "butt"}


def _draw(axes: Axes, shape: Shape, style: Style) -> None:
    match shape:
        case Box(centre, size, fill, rim):
            style |= _stroke(rim) | {"facecolor": fill, "boxstyle": "round,pad=0,rounding_size=7"}
            axes.add_artist(FancyBboxPatch(_xy(centre - size / 2), *_xy(size), **style))
        case Disc(centre, radius, fill, rim):
            axes.add_artist(Circle(_xy(centre), radius, facecolor=fill, **style | _stroke(rim)))
        case Line(points, pen):
            path = Path(list(map(_xy, points)), [Path.MOVETO, *[Path.CURVE4] * (len(points) - 1)])
            axes.add_artist(PathPatch(path, fill=False, **style | _stroke(pen)))
        case Head(corners, pen):
            style |= {"facecolor": pen.colour, "alpha": pen.opacity, "linewidth": 0}
            axes.add_artist(Polygon(list(map(_xy, corners)), **style))
        case Words():
            style |= {"gid": shape.id}
            axes.text(
                *_xy(shape.at), "\n".join(shape.lines), fontsize=_POINT * shape.size,
                color=shape.colour, ha="center" if shape.is_centred else "left", va="center",
                fontweight="bold" if shape.style == "bold" else "normal",
                fontstyle="italic" if shape.style == "italic" else "normal",
                bbox=_BACKING if shape.is_backed else None, linespacing=1.15, parse_math=False,
                **style,
            )  # fmt: skip
