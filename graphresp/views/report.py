"""One HTML file that needs no network."""

import re
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from graphresp.files.output import replacing
from graphresp.options import PathLike
from graphresp.result import Analysis, hidden_links, is_hidden, records
from graphresp.views import charts, words
from graphresp.views.figures import figures, rendered
from graphresp.views.text import printable

HOVER_LIMIT = 250  # members; beyond this the cells' values alone would take megabytes


def write_report(analysis: Analysis, path: PathLike) -> None:
    """The question, the answer in plain words, the paper's table and its figures."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("graphresp.views", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"shown": printable, "via": words.via}
    page = environment.get_template("report.html").render(
        analysis=analysis,
        members=records(analysis.subset.reset_index()),
        leaders=records(analysis.leaders),
        titles=words.titles(analysis),
        hidden=records(hidden_links(analysis)),
        bridges=words.bridges(analysis),
        component=words.COMPONENTS[analysis.question.component],
        figures={name: _inline(figure) for name, figure in figures(analysis).items()},
        hover=_hover(analysis),
        colours=words.COLOURS,
    )
    with replacing(path) as file:
        file.write(page.encode())


def _inline(figure: Figure) -> Markup:
    """Matplotlib has escaped the text in it."""
    svg = rendered(figure, "svg").decode()
    return Markup(
        re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], count=1, flags=re.S)
    )


def _hover(analysis: Analysis) -> dict[str, Any]:
    names, arrows = words.titles(analysis), {}
    for kind in ("friends", "followers"):
        for number, link in enumerate(records(getattr(analysis, kind))):
            text = f"{names[link['source_i']]} → {names[link['target_i']]}\n"
            text += "weight {weight:.4g} (direct {direct:.3g}, indirect {indirect:.3g})".format(
                **link
            )
            arrows[f"{kind}-{number}"] = text + (
                f"\nhidden, via {words.via(link)}" if is_hidden(link) else ""
            )
    cells = {
        name: [
            [None if np.isnan(value) else float(f"{value:.4g}") for value in row] for row in matrix
        ]
        for name, matrix in charts.matrices(analysis).items()
        if 0 < len(names) <= HOVER_LIMIT
    }
    return {"titles": list(names.values()), "arrows": arrows, "cells": cells}
