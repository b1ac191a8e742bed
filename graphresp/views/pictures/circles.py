"""Where a friend network's nodes, arrows and titles go.

Neighbours are about 1 apart. A point is x + y·1j, with y upwards, and a box is (centre, size).
"""

import cmath
import math
from collections.abc import Iterator

import numpy as np

Box = tuple[complex, complex]

_RADII = (2.05, 1.5, 1.0)  # the roots' circle, then those around a node of each level
_ARCS = (math.radians(150), math.radians(140))  # the part of a circle that faces outwards
_APART = 0.95
_BENDS = (0.08, 0.14, 0.2, -0.08, -0.14, 0.27, -0.2, 0.35, -0.27)
_ALONG = np.linspace(0, 1, 80)


def place_nodes(roots: list[int], tree: list[tuple[int, int]], scale: float) -> dict[int, complex]:
    """Place the roots on a circle, and each other node on a smaller one around its parent.

    `tree` lists (parent, child) pairs, and a child's first parent counts. A node whose way from a
    root is not drawn joins the roots' circle.
    """
    roots, children = list(roots), {root: list[int]() for root in roots}
    for parent, child in tree:
        if parent not in children:
            roots.append(parent)
            children[parent] = []
        if child not in children:
            children[parent].append(child)
            children[child] = []
    places: dict[int, complex] = {}

    def place(node: int, at: complex, facing: float, level: int) -> None:
        places[node], count = at, len(children[node])
        arc = _ARCS[min(level, 1)] * min(1, count / 4) if len(roots) > 1 or level else 2 * math.pi
        for number, child in enumerate(children[node]):
            angle = facing + arc * ((number + 0.5) / count - 0.5)
            place(child, at + cmath.rect(_RADII[min(level + 1, 2)], angle), angle, level + 1)

    radius = _RADII[0] * max(1, len(roots) / 5) if len(roots) > 1 else 0.0
    for number, root in enumerate(roots):
        angle = math.pi / 2 - 2 * math.pi * number / len(roots)
        place(root, cmath.rect(radius, angle), angle, 0)
    return dict(zip(places, _spread(np.array(list(places.values()))) * scale, strict=True))


def _spread(points: np.ndarray) -> np.ndarray:
    """Push points apart until none are much closer than `_APART`."""
    points = points + 1e-6 * np.exp(1j * np.arange(len(points)))
    for _ in range(200):
        gaps = points[:, None] - points
        distance = np.abs(gaps) + _APART * np.eye(len(points))
        if distance.min() > 0.99 * _APART:
            break
        points = points + (gaps / distance * np.maximum(0, _APART - distance)).sum(axis=1) / 3
    return np.asarray(points)


def control(start: complex, end: complex, bend: float) -> complex:
    """Return the control point of the quadratic curve with this bend."""
    return (start + end) / 2 - 1j * bend * (end - start)


def curve(start: complex, end: complex, bend: float) -> np.ndarray:
    """Return points along that curve."""
    middle = control(start, end, bend)
    return np.asarray(
        (1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * middle + _ALONG**2 * end
    )


def bend_arrows(places: dict[int, complex], arrows: list[tuple[int, int]]) -> list[float]:
    """Choose for each arrow the gentlest bend that keeps it off the nodes that it does not join."""
    bends, both = [], set(arrows)
    for source, target in arrows:
        others = np.array([at for node, at in places.items() if node not in (source, target)])
        choices = [bend for bend in _BENDS if bend > 0 or (target, source) not in both]
        clearances = [
            np.abs(curve(places[source], places[target], bend)[:, None] - others).min(initial=0.3)
            for bend in choices
        ]
        bends.append(choices[int(np.argmax(clearances))])
    return bends


def place_titles(
    places: dict[int, complex], radii: dict[int, float], sizes: dict[int, complex], ink: np.ndarray
) -> dict[int, complex] | None:
    """Choose the centre of each title, beside its node and over as little `ink` as can be.

    `ink` is points along the arrows. Returns None if some title would overlap a node or a title, or
    could be taken for another node's.
    """
    taken: list[Box] = [(at, (2 + 2j) * radii[node]) for node, at in places.items()]
    centres = {}
    for node in sorted(places, key=lambda node: (-radii[node], -sizes[node].real)):
        size = sizes[node]
        others = np.array([at for other, at in places.items() if other != node])
        boxes, box_sizes = np.array(taken).T
        free = [
            centre
            for centre in _around(places[node], radii[node], size)
            if not _inside(boxes - centre, box_sizes + size + (0.04 + 0.04j)).any()
            and _is_nearest_own_node(places[node] - centre, others - centre, size)
        ]
        if not free:
            return None
        costs = [
            _inside(ink - centre, size).sum()
            + 60 * _gap(places[node] - centre, size)
            + 4 * abs(centre - places[node])
            for centre in free
        ]
        centres[node] = free[int(np.argmin(costs))]
        taken.append((centres[node], size))
    return centres


def _around(at: complex, radius: float, size: complex) -> Iterator[complex]:
    """Yield the centres that a title of this size could have around a node."""
    x, y = radius + size.real / 2 + 0.03, radius + size.imag / 2 + 0.03
    for along in (0, -0.45, 0.45, -0.85, 0.85):
        for side in (1, -1):
            yield at + complex(along * x, side * y)
            yield at + complex(side * x, along * y)


def _is_nearest_own_node(own: complex, others: np.ndarray, size: complex) -> bool:
    """Say whether a title is clearly nearer to its own node than to any other.

    The nodes are given as offsets from the title's centre.
    """
    nearer = np.abs(others) > abs(own)
    return bool(np.all(nearer & (_gap(others, size) > _gap(own, size) + 0.12)))


def _gap(offsets: complex | np.ndarray, size: complex) -> np.ndarray:
    """Return the distance from points to a box, given their offsets from its centre."""
    x, y = np.abs(np.real(offsets)) - size.real / 2, np.abs(np.imag(offsets)) - size.imag / 2
    return np.asarray(np.hypot(np.maximum(x, 0), np.maximum(y, 0)))


def _inside(offsets: np.ndarray, size: complex | np.ndarray) -> np.ndarray:
    """Flag the points that lie in a box, given their offsets from its centre."""
    return np.asarray(
        (np.abs(offsets.real) < size.real / 2) & (np.abs(offsets.imag) < size.imag / 2)
    )
