"""The paper's figures for an analysis, and saving them."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any, get_args

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager, get_font

from graphresp.errors import UsageError
from graphresp.files.output import replacing
from graphresp.options import FigureFormat, PathLike
from graphresp.result import Analysis, Trace
from graphresp.runtime.arrays import Floats
from graphresp.views import charts, flow, network

NAMES = ("trace", "response", "components", "effective", "friends", "followers")
_FOR_CJK = ("Noto Sans CJK JP", "Hiragino Sans", "Microsoft YaHei", "Arial Unicode MS")

_drawing = threading.Lock()


@contextmanager
def _styled() -> Iterator[None]:
    """Text stays text in SVG and PDF, and the same analysis gives the same bytes.

    Matplotlib's settings belong to the whole program. So one thread draws at a time, and puts
    back only those that it changed: `rc_context` would also undo what others set meanwhile.
    """
    fallbacks = [name for name in _FOR_CJK if name in fontManager.get_font_names()]
    style: Any = {
        "font.family": ["DejaVu Sans", *fallbacks, "sans-serif"],
        "text.usetex": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "graphresp",
        "pdf.fonttype": 42,
    }
    with _drawing:
        before = {name: matplotlib.rcParams[name] for name in style}
        try:
            matplotlib.rcParams.update(style)
            yield
        finally:
            matplotlib.rcParams.update(before)
        # Matplotlib's formulas leave their glyphs in these fonts, half a megabyte for each report.
        for slant in ("normal", "italic"):
            face = FontProperties(family="DejaVu Sans", style=slant)
            get_font(fontManager.findfont(face)).clear()


@contextmanager
def _without_glyph_warnings() -> Iterator[None]:
    """It takes out its one filter again, where `catch_warnings` would put back the whole list."""
    filters: Any = warnings.filters
    ours = ("ignore", re.compile("Glyph .* missing"), UserWarning, None, 0)
    filters.insert(0, ours)
    try:
        yield
    finally:
        with suppress(ValueError):
            filters.remove(ours)


def figures(analysis: Analysis | Trace) -> dict[str, Figure]:
    """By name, as far as they apply: trace, response, components, effective, friends, followers."""
    return drawn(analysis, NAMES, stand_alone=True)


def drawn(
    result: Analysis | Trace, names: Sequence[str], stand_alone: bool = False
) -> dict[str, Figure]:
    trace = result if isinstance(result, Trace) else result.trace
    ways: dict[str, Callable[[], Figure]] = {}
    if trace and trace.steps:
        ways["trace"] = partial(flow.draw, trace, stand_alone)
    if isinstance(result, Analysis) and result.curve.p1.any():
        ways["response"] = partial(charts.response, result)
    if isinstance(result, Analysis) and len(result.subset):
        ways["components"] = partial(charts.components, result)
        ways["effective"] = partial(charts.effective_links, result)
        ways |= {kind: partial(network.draw, result, kind) for kind in ("friends", "followers")}
    with _styled(), _without_glyph_warnings():  # it is only measuring so far
        return {name: draw() for name, draw in ways.items() if name in names}


def rendered(figure: Figure, format: FigureFormat) -> bytes:
    content = io.BytesIO()
    undated = {"Date": None, "Creator": None} if format == "svg" else {"CreationDate": None}
    # Whoever shows an SVG supplies its glyphs.
    with _styled(), _without_glyph_warnings() if format == "svg" else nullcontext():
        figure.savefig(content, format=format, metadata=undated)
    return content.getvalue()


def write_figures(
    analysis: Analysis | Trace, folder: PathLike, format: FigureFormat = "svg"
) -> list[Path]:
    """Save each figure as a file of its own."""
    if format not in get_args(FigureFormat):
        raise UsageError("Figures are saved as svg or pdf.")
    return _saved(figures(analysis), folder, format)


def write_sensitivities(
    analysis: Analysis, matrix: Floats, folder: PathLike, format: FigureFormat
) -> list[Path]:
    with _styled(), _without_glyph_warnings():
        figure = charts.sensitivities(analysis, matrix)
    return _saved({"sensitivity": figure}, folder, format)


def _saved(named: dict[str, Figure], folder: PathLike, format: FigureFormat) -> list[Path]:
    paths = []
    for name, figure in named.items():
        paths.append(Path(folder) / f"{name}.{format}")
        with replacing(paths[-1]) as file:
            file.write(rendered(figure, format))
    return paths
