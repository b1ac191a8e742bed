"""The paper's figures for an analysis, and saving them."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from graphresp.errors import UsageError
from graphresp.files.output import replacing
from graphresp.options import FigureFormat, PathLike
from graphresp.result import Analysis, Trace
from graphresp.solver.arrays import Floats
from graphresp.views import charts, flow, network

_FOR_CJK = ("Noto Sans CJK JP", "Hiragino Sans", "Microsoft YaHei", "Arial Unicode MS")


@contextmanager
def _styled() -> Iterator[None]:
    """Text stays text in SVG and PDF, and the same analysis gives the same bytes."""
    fallbacks = [name for name in _FOR_CJK if name in fontManager.get_font_names()]
    style: Any = {
        "font.family": ["DejaVu Sans", *fallbacks, "sans-serif"],
        "text.usetex": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "graphresp",
        "pdf.fonttype": 42,
    }
    with matplotlib.rc_context(style):
        yield


def figures(analysis: Analysis | Trace) -> dict[str, Figure]:
    """By name, as far as they apply: trace, response, components, effective, friends, followers."""
    drawn, trace = {}, analysis if isinstance(analysis, Trace) else analysis.trace
    with _styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # only measuring so far
        if trace and trace.steps:
            drawn["trace"] = flow.draw(trace)
        if isinstance(analysis, Trace):
            return drawn
        if analysis.curve.p1.any():
            drawn["response"] = charts.response(analysis)
        if len(analysis.subset):
            drawn["components"] = charts.components(analysis)
            drawn["effective"] = charts.effective_links(analysis)
            drawn |= {kind: network.draw(analysis, kind) for kind in ("friends", "followers")}
    return drawn


def rendered(figure: Figure, format: FigureFormat) -> bytes:
    content = io.BytesIO()
    undated = {"Date": None, "Creator": None} if format == "svg" else {"CreationDate": None}
    with _styled(), warnings.catch_warnings():
        if format == "svg":  # whoever shows it supplies the glyphs
            warnings.filterwarnings("ignore", "Glyph .* missing")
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
    with _styled():
        return _saved({"sensitivity": charts.sensitivities(analysis, matrix)}, folder, format)


def _saved(drawn: dict[str, Figure], folder: PathLike, format: FigureFormat) -> list[Path]:
    paths = []
    for name, figure in drawn.items():
        paths.append(Path(folder) / f"{name}.{format}")
        with replacing(paths[-1]) as file:
            file.write(rendered(figure, format))
    return paths
