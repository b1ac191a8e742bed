"""A scene as SVG with real text, which goes into a page as it is and is never scaled."""

from collections.abc import Callable, Mapping

from markupsafe import Markup, escape

from graphresp.views.pictures.lettering import width
from graphresp.views.pictures.scene import (
    LEADING,
    Box,
    Disc,
    Head,
    Line,
    Part,
    Pen,
    Scene,
    Shape,
    Words,
)

Attributes = Mapping[str, object]
_NARROWEST = 12  # pixels that a line takes for the pointer


def written(scene: Scene, attributes_of: Callable[[Part], Attributes]) -> Markup:
    """Write a scene. `attributes_of` gives more attributes for the group of each part."""
    corner, size = scene.corner, scene.size
    groups = (
        _tag(
            "g", {"id": p.id, "data-tip": p.tip or None, **attributes_of(p)}, *map(_shape, p.shapes)
        )
        for p in scene.parts
    )
    box = f"{corner.real:.1f} {corner.imag:.1f} {round(size.real)} {round(size.imag)}"
    own = {"width": round(size.real), "height": round(size.imag), "viewBox": box}
    return Markup(_tag("svg", own | {"role": "group", "aria-label": scene.description}, *groups))


def _tag(name: str, attributes: Attributes, *content: str) -> str:
    """Write an element. Its `content` must be escaped already."""
    written = "".join(
        f' {key}="{value:.4g}"'
        if isinstance(value, float) and abs(value) < 1000
        else f' {key}="{escape(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{written}>{''.join(content)}</{name}>"


def _stroke(pen: Pen) -> dict[str, object]:
    dashes = " ".join(map(str, pen.dashes)) or None
    opacity = None if pen.opacity == 1 else pen.opacity
    return {
        "stroke": pen.colour,
        "stroke-width": pen.width,
        "stroke-dasharray": dashes,
        "opacity": opacity,
    }


def _points(*points: complex) -> str:
    return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)


def _shape(shape: Shape) -> str:
    match shape:
        case Box(centre, size, fill, rim):
            corner = centre - size / 2
            place = {"x": corner.real, "y": corner.imag, "width": size.real, "height": size.imag}
            return _tag("rect", {**place, "rx": 7, "fill": fill, **_stroke(rim)})
        case Disc(centre, radius, fill, rim):
            place = {"cx": centre.real, "cy": centre.imag, "r": radius}
            return _tag("circle", {**place, "fill": fill, **_stroke(rim)})
        case Line(points, pen):
            course = {"d": f"M{_points(points[0])} C{_points(*points[1:])}", "fill": "none"}
            target = {"stroke": "transparent", "stroke-width": _NARROWEST, "class": "target"}
            wider = _tag("path", course | target) if pen.width < _NARROWEST else ""
            return _tag("path", course | _stroke(pen)) + wider
        case Head(corners, pen):
            paint = {"fill": pen.colour, "opacity": _stroke(pen)["opacity"]}
            return _tag("polygon", {"points": _points(*corners), **paint})
    return _words(shape)


def _words(words: Words) -> str:
    top = words.at.imag + words.size * (0.35 - LEADING * (len(words.lines) - 1) / 2)
    # Spaces between the lines keep their words apart for a screen reader, and count when centring.
    spaced = words.at.real + words.is_centred * width(" ", words.size) / 2
    lefts = [*[spaced] * (len(words.lines) - 1), words.at.real]
    lines = (
        _tag("tspan", {"x": left, "y": top + n * LEADING * words.size}, escape(line))
        for n, (left, line) in enumerate(zip(lefts, words.lines, strict=True))
    )
    look = {
        "id": words.id,
        "font-size": words.size,
        "fill": words.colour,
        "text-anchor": "middle" if words.is_centred else None,
        "class": f"{words.style} {'backed' if words.is_backed else ''}".strip() or None,
    }
    return _tag("text", look, " ".join(lines))
