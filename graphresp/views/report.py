"""One HTML file that needs no network."""

import re
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from graphresp.files.output import replacing
from graphresp.options import PathLike
from graphresp.result import Analysis, Trace, group_links, is_hidden, records
from graphresp.views import charts, tables, words
from graphresp.views.figures import figures, rendered
from graphresp.views.text import printable

HOVER_LIMIT = 250  # members; beyond this the cells' values alone would take megabytes


def write_report(analysis: Analysis | Trace, path: PathLike) -> None:
    """The answer in plain words, with its tables and figures."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("graphresp.views", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"shown": printable, "records": records, "rows": tables.rows}
    environment.filters |= {
        name: getattr(words, name) for name in ("via", "way", "names", "percent")
    }
    trace = analysis if isinstance(analysis, Trace) else analysis.trace
    given: dict[str, Any] = {
        "analysis": None,
        "trace": trace,
        "story": trace and words.story(trace),
        "figures": {name: _inline(figure) for name, figure in figures(analysis).items()},
        "hover": {"titles": [], "arrows": _flows(trace) if trace else {}, "cells": {}},
        "colours": words.COLOURS,
    }
    if isinstance(analysis, Analysis):
        given |= {
            "analysis": analysis,
            "members": records(analysis.subset.reset_index()),
            "titles": words.titles(analysis),
            "hidden": words.hidden_by_sides(analysis),
            "bridges": words.bridges(analysis),
            "between": group_links(analysis),
            "component": words.COMPONENTS[analysis.question.component],
            "hover": _hover(analysis, given["hover"]["arrows"]),
        }
    with replacing(path) as file:
        file.write(environment.get_template("report.html").render(given).encode())


def _flows(trace: Trace) -> dict[str, str]:
    title = dict(
        zip(trace.drawn_nodes["rank"], map(printable, trace.drawn_nodes.title), strict=True)
    )
    return {
        f"flow-{number}": f"{title[j]} → {title[i]}\n{words.percent(share)} of the flow"
        for number, (j, i, share) in enumerate(trace.drawn_links.itertuples(index=False))
    }


def _inline(figure: Figure) -> Markup:
    """Matplotlib has escaped the text in it."""
    svg = rendered(figure, "svg").decode()
    return Markup(
        re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], count=1, flags=re.S)
    )


def _hover(analysis: Analysis, arrows: dict[str, str]) -> dict[str, Any]:
    names = words.titles(analysis)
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
