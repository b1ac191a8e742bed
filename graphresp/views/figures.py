"""The figures of an analysis or a trace, and saving them."""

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
from graphresp.result import Analysis, Cut, Result, Trace, as_shown
from graphresp.runtime.arrays import Floats
from graphresp.views import charts, words
from graphresp.views.pictures import flow, network, painted

NAMES = ("trace", "response", "components", "effective", "friends", "followers")
_FOR_CJK = ("Noto Sans CJK JP", "Hiragino Sans", "Microsoft YaHei", "Arial Unicode MS")

_drawing = threading.Lock()


@contextmanager
def _styled() -> Iterator[None]:
    """Set Matplotlib up so that text stays text in SVG and PDF, and equal input gives equal bytes.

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
    """Silence Matplotlib's warnings of missing glyphs inside a `with` block.

    Afterwards it removes only its own filter, where `catch_warnings` would put back the whole list.
    """
    filters: Any = warnings.filters
    ours = ("ignore", re.compile("Glyph .* missing"), UserWarning, None, 0)
    filters.insert(0, ours)
    try:
        yield
    finally:
        with suppress(ValueError):
            filters.remove(ours)


def figures(analysis: Result) -> dict[str, Figure]:
    """Draw the figures of an analysis, or the picture of a trace.

    Args:
        analysis: What `analyze` or `trace` returned.

    Returns:
        Matplotlib figures by name, as far as they apply: "trace" if a path leads from the start to
        the end, "response" if some node responds, and "components", "effective", "friends" and
        "followers" if there is a subset. pyplot does not know them, so they need no closing.

    Example:
        >>> import pandas as pd
        >>> links = pd.DataFrame({"source": ["Ada", "Bob"], "target": ["Bob", "Cy"]})
        >>> trace = graphresp.trace(graphresp.Graph.from_pandas(links), "Ada", "Cy")
        >>> list(graphresp.figures(trace))
        ['trace']
    """
    return drawn(analysis, NAMES)


def drawn(result: Result, names: Sequence[str]) -> dict[str, Figure]:
    """Draw those of the figures in `names` that apply to this result, and return them by name."""
    trace = result if isinstance(result, Trace) else result.trace
    cut, colours = result if isinstance(result, Cut) else None, words.label_colours(result)
    drawings: dict[str, Callable[[], Figure]] = {}
    if trace and trace.steps:
        drawings["trace"] = lambda: painted.figure(flow.scene(as_shown(trace), colours, cut, True))
    if isinstance(result, Analysis) and result.curve.p1.any():
        drawings["response"] = partial(charts.response, result)
    if isinstance(result, Analysis) and len(result.subset):
        drawings["components"] = partial(charts.components, result)
        drawings["effective"] = partial(charts.effective_links, result)
        drawings |= {kind: partial(_network, result, kind) for kind in ("friends", "followers")}
    with _styled(), _without_glyph_warnings():  # so far, text is only measured
        return {name: draw() for name, draw in drawings.items() if name in names}


def _network(analysis: Analysis, kind: str) -> Figure:
    return painted.figure(network.scene(analysis, kind, words.label_colours(analysis)))


def rendered(figure: Figure, format: FigureFormat) -> bytes:
    """Return a figure as the bytes of an SVG or PDF file, without a date in it."""
    content = io.BytesIO()
    undated = {"Date": None, "Creator": None} if format == "svg" else {"CreationDate": None}
    # Whoever shows an SVG supplies its glyphs.
    with _styled(), _without_glyph_warnings() if format == "svg" else nullcontext():
        figure.savefig(content, format=format, metadata=undated)
    return content.getvalue()


def write_figures(analysis: Result, folder: PathLike, format: FigureFormat = "svg") -> list[Path]:
    """Save each of the `figures` of a result as a file of its own.

    Args:
        analysis: What `analyze` or `trace` returned.
        folder: Where the files go. It is made if need be, and files of their names are replaced.
        format: "svg" or "pdf".

    Returns:
        The paths of the files, each of which is named after its figure.

    Raises:
        InputError: The format is neither of the two, or a file cannot be written.

    Example:
        >>> import pandas as pd
        >>> links = pd.DataFrame({"source": ["Ada", "Bob"], "target": ["Bob", "Cy"]})
        >>> trace = graphresp.trace(graphresp.Graph.from_pandas(links), "Ada", "Cy")
        >>> [path.as_posix() for path in graphresp.write_figures(trace, "figures", "pdf")]
        ['figures/trace.pdf']
    """
    if format not in get_args(FigureFormat):
        raise UsageError("Figures are saved as svg or pdf.")
    return _saved(figures(analysis), folder, format)


def write_sensitivities(
    analysis: Analysis, matrix: Floats, folder: PathLike, format: FigureFormat
) -> list[Path]:
    """Save the heat map of a matrix of sensitivities in `folder`, and return its path in a list."""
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
