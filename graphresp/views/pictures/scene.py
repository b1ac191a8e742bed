"""A picture as plain shapes. Lengths are CSS pixels, and a point is x + y·1j, with y downwards."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from graphresp.result import Row

INK, FAINT_INK = "#1c1e21", "#4a4f57"
SMALL, USUAL = 12, 13  # sizes of text
LEADING = 1.25  # the height of a line, as a multiple of that


class Pen(NamedTuple):
    """How a line is drawn."""

    colour: str
    width: float
    dashes: tuple[float, ...] = ()
    opacity: float = 1.0


class Box(NamedTuple):
    """A rectangle with round corners."""

    centre: complex
    size: complex
    fill: str
    rim: Pen


class Disc(NamedTuple):
    """A filled circle."""

    centre: complex
    radius: float
    fill: str
    rim: Pen


class Line(NamedTuple):
    """A chain of cubic Bézier curves: its first point, and three more for each curve."""

    points: Sequence[complex]
    pen: Pen


class Head(NamedTuple):
    """An arrow's head, which is filled as its pen would draw."""

    corners: Sequence[complex]
    pen: Pen


class Words(NamedTuple):
    """Lines of text, whose middle is at the height of `at`."""

    at: complex
    lines: Sequence[str]
    size: float = USUAL
    colour: str = INK
    style: Literal["", "bold", "italic"] = ""
    is_centred: bool = True  # or else they begin at `at`
    is_backed: bool = False  # by white, since they may lie over lines
    id: str | None = None


Shape = Box | Disc | Line | Head | Words


class Part(NamedTuple):
    """The shapes of one node or link, or of something that only explains."""

    shapes: Sequence[Shape]
    id: str | None = None
    tip: str = ""  # what it is, in a few lines
    nodes: Sequence[Row] = ()  # the node, or the link's two
    link: Row | None = None


class Scene(NamedTuple):
    """A picture. Later parts lie on top."""

    corner: complex  # the top left
    size: complex
    parts: Sequence[Part]
    description: str


def straight(start: complex, end: complex) -> list[complex]:
    """Return the points of a `Line` from one point straight to another."""
    return [start, start, end, end]


def tint(colour: str) -> str:
    """Return a pale shade of a colour such as #2166ac, on which dark text can be read."""
    return "#" + bytes(round(0.22 * part + 0.78 * 255) for part in bytes.fromhex(colour[1:])).hex()
