"""The answer as HTML: one file that needs no network, or parts for a notebook or the explorer."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from graphresp.errors import option
from graphresp.files.output import replacing
from graphresp.options import PathLike, Question
from graphresp.result import Analysis, Cut, Result, Row, Trace, as_lists, as_shown, records
from graphresp.views import charts, cuts, patterns, properties, sides, story, timing, ways, words
from graphresp.views.figures import NAMES, drawn, rendered
from graphresp.views.links import group_links, is_hidden
from graphresp.views.text import printable

HOVER_LIMIT = 250  # members; beyond this the cells' values alone would take megabytes
NOTHING: dict[str, Any] = {"titles": [], "arrows": {}, "cells": {}, "nodes": {}, "hidden": {}}


def write_report(analysis: Result, path: PathLike) -> None:
    """Save a result as one HTML file that works offline: the answer, its tables and its figures.

    Args:
        analysis: The result.
        path: The file, which is replaced if it exists.

    Raises:
        InputError: The file cannot be written there.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1], [1, 0]], keys="ab")
        >>> graphresp.write_report(graphresp.trace(graph, "a", "b"), "report.html")
        >>> "<svg" in open("report.html", encoding="utf-8").read()
        True
    """
    content = page(analysis).encode()
    with replacing(path) as file:
        file.write(content)


def page(result: Result) -> str:
    """Return the whole report as HTML."""
    return rendered_template("report.html", **_of_both(result, NAMES))


def fragment(result: Result) -> str:
    """Return the tables and the two main pictures as HTML for a notebook, without any script."""
    return rendered_template("notebook.html", **_of_both(result, ["friends"]))


def rendered_template(
    template: str, name_of: Callable[[Row], str | None] | None = None, **given: Any
) -> str:
    """Fill in a template. With `name_of`, which says what to type for a node, nodes are buttons."""
    return _environment().get_template(template).render(given, name_of=name_of)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("graphresp.views"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"shown": printable, "records": records, "rows": as_lists}
    environment.filters |= {name: getattr(words, name) for name in ("percent", "times")}
    environment.globals |= {"colours": words.COLOURS, "option": option, "words": words}
    environment.globals |= {"patterns": patterns, "story": story, "ways": ways}
    environment.globals |= {"properties": properties, "sides": sides, "timing": timing}
    return environment


def _of_both(result: Result, figures: Sequence[str]) -> dict[str, Any]:
    """Collect what the templates need for a trace, or for an analysis and its trace."""
    trace = result if isinstance(result, Trace) else result.trace
    first: dict[str, Any] = of_trace(trace) if trace else {"trace": None, "hover": NOTHING}
    if not isinstance(result, Analysis):
        first["sections"] = cuts.sections(result) if isinstance(result, Cut) else []
        return first | {"analysis": None, "hover": first["hover"] | {"nodes": {}}}
    second = of_analysis(result, figures)
    arrows = first["hover"]["arrows"] | second["hover"]["arrows"]
    return first | second | {"hover": second["hover"] | {"arrows": arrows, "nodes": {}}}


def of_trace(trace: Trace) -> dict[str, Any]:
    """Collect what `trace.html` needs."""
    trace = as_shown(trace)
    nodes = {node["rank"]: node for node in records(trace.drawn_nodes)}
    arrows = {}
    for number, link in enumerate(records(trace.drawn_links)):
        ends = {f"{end}_title": nodes[link[f"{end}_rank"]]["title"] for end in ("source", "target")}
        how_often = f"taken {words.times(link['share'])} times a trip, on average"
        if trace.amount is not None:
            how_often = f"taken by {words.percent(link['share'])} of the money"
        shown = [*filter(None, [timing.of_link(link)]), *properties.lines(link.get("properties"))]
        arrows[f"flow-{number}"] = "\n".join(
            [ways.link(trace.mixed, link | ends), how_often, *shown]
        )
    named = {
        f"node-flow-{rank}": node for rank, node in nodes.items() if not words.is_group(trace, node)
    }
    hover = NOTHING | {"nodes": named, "arrows": arrows}
    return {"trace": trace, "picture": _inline(trace, ["trace"]).get("trace"), "hover": hover}


def of_members(question: Question, subset: pd.DataFrame, mixed: bool) -> dict[str, Any]:
    """Collect what `members.html` needs."""
    members = records(subset.reset_index())
    return {"question": question, "members": members, "has_labels": mixed and "label" in subset}


def of_analysis(analysis: Analysis, figures: Sequence[str] = NAMES) -> dict[str, Any]:
    """Collect what `members.html` and `links.html` need."""
    return of_members(analysis.question, analysis.subset, analysis.mixed) | {
        "analysis": analysis,
        "figures": _inline(analysis, [name for name in figures if name != "trace"]),
        "hidden": words.hidden_by_sides(analysis),
        "bridges": words.bridges(analysis),
        "between": group_links(analysis),
        "component": words.COMPONENTS[analysis.question.component],
        "hover": _hover(analysis),
    }


def _inline(result: Result, names: Sequence[str]) -> dict[str, Markup]:
    """Draw figures as SVG that goes into a page as it is. Matplotlib has escaped their text."""

    def inline(figure: Figure) -> Markup:
        svg = rendered(figure, "svg").decode()
        svg = svg[svg.index("<svg") :]
        return Markup(re.sub(r"<metadata>.*?</metadata>", "", svg, count=1, flags=re.S))

    return {name: inline(figure) for name, figure in drawn(result, names).items()}


def _hover(analysis: Analysis) -> dict[str, Any]:
    """Collect what the page's script shows when the pointer is over an arrow or a cell."""
    names, arrows, hidden, nodes = words.titles(analysis), {}, {}, {}
    for kind in ("friends", "followers"):
        for number, link in enumerate(records(getattr(analysis, kind))):
            j, i, id_ = link["source_i"], link["target_i"], f"{kind}-{number}"
            weights = "weight {weight:.4g} (direct {direct:.3g}, indirect {indirect:.3g})"
            ends = ways.link(
                analysis.mixed, link | {"source_title": names[j], "target_title": names[i]}
            )
            arrows[id_] = f"{ends}\n{weights.format(**link)}"
            if is_hidden(link):
                arrows[id_] += f"\nhidden, via {ways.via(analysis.mixed, link)}"
                hidden[id_] = j, i
        for member in records(analysis.subset.reset_index()):
            nodes[f"node-{kind}-{member['i']}"] = member
    cells = {
        name: [
            [None if np.isnan(value) else float(f"{value:.4g}") for value in row] for row in matrix
        ]
        for name, matrix in charts.matrices(analysis).items()
        if 0 < len(names) <= HOVER_LIMIT
    }
    titles = list(names.values())
    return {"titles": titles, "arrows": arrows, "cells": cells, "nodes": nodes, "hidden": hidden}
