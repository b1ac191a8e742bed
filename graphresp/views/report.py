"""A result as HTML: one file that works offline, or the parts of the explorer's page."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup

from graphresp.errors import option
from graphresp.files.output import replacing
from graphresp.graph.origin import lacks_in_words
from graphresp.options import PathLike, Question
from graphresp.result import Analysis, Cut, Result, Row, Trace, as_lists, as_shown, records
from graphresp.views import cuts, patterns, properties, sides, story, timing, ways, words
from graphresp.views.buttons import Buttons
from graphresp.views.lights import Lights
from graphresp.views.links import group_links, matrices
from graphresp.views.pictures import flow, network, svg
from graphresp.views.pictures.flow import Colours
from graphresp.views.pictures.scene import tint
from graphresp.views.text import printable

HOVER_LIMIT = 250  # members; beyond this the cells' values alone would take megabytes
_CHARTS = ("response", "components", "effective")

Naming = Callable[[Row], str | None] | None  # says what to type for a node, in the explorer
Given = dict[str, Any]  # to a template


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
    save(analysis, path, "")


def save(result: Result, path: PathLike, source: str) -> None:
    """Do as `write_report`, with sentences on where the graph came from."""
    content = page(result, source).encode()
    with replacing(path) as file:
        file.write(content)


def page(result: Result, source: str, colours: Colours | None = None) -> str:
    """Return the whole report as HTML. `source` has sentences on where the graph came from."""
    given = _of_any(result, colours)
    given |= of_figures(result, colours) if isinstance(result, Analysis) else {}
    return rendered_template("report.html", **given, source=source, today=date.today())


def fragment(result: Result) -> str:
    """Return the tables and the two main pictures as HTML for a notebook, without any script."""
    return rendered_template("notebook.html", **_of_any(result, None))


def rendered_template(template: str, **given: Any) -> str:
    """Fill in a template. Without `buttons` among what is given, nothing can be clicked."""
    return _environment().get_template(template).render({"buttons": Buttons(None, None)} | given)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("graphresp.views"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"shown": printable, "records": records, "rows": as_lists, "tint": tint}
    environment.filters |= {name: getattr(words, name) for name in ("percent", "times", "money")}
    environment.globals |= {"colours": words.COLOURS, "option": option, "words": words}
    environment.globals |= {"patterns": patterns, "story": story, "ways": ways, "cuts": cuts}
    environment.globals |= {"properties": properties, "sides": sides, "timing": timing}
    environment.globals |= {"lacks": lacks_in_words}
    environment.globals |= {"address": None}  # only the explorer has one
    return environment


def _of_any(result: Result, colours: Colours | None) -> Given:
    """Collect what `answer.html` needs, but for the paper's figures."""
    given: Given = {"trace": None, "cut": None, "analysis": None}
    colours = words.label_colours(result) if colours is None else colours
    if isinstance(result, Analysis):
        given |= of_analysis(result, colours)
    flowing = result.trace if isinstance(result, Analysis) else result
    return given | (of_flow(flowing, colours) if flowing else {})


def of_flow(result: Trace | Cut, colours: Colours, name_of: Naming = None) -> Given:
    """Collect what `trace.html` and `cut.html` need."""
    cut = result if isinstance(result, Cut) else None
    trace = as_shown(result.trace if isinstance(result, Cut) else result)
    buttons, colours = Buttons(name_of, trace), colours if words.has_labels(trace) else {}
    picture = svg.written(flow.scene(trace, colours, cut), buttons.part) if trace.steps else None
    given = {"trace": trace, "cut": cut, "picture": picture, "label_colours": colours}
    return given | {"buttons": buttons, "lights": Lights(trace)}


def of_members(question: Question, subset: pd.DataFrame, mixed: bool) -> Given:
    """Collect what `members.html` needs."""
    members = records(subset.reset_index())
    return {"question": question, "members": members, "has_labels": mixed and "label" in subset}


def of_analysis(analysis: Analysis, colours: Colours, name_of: Naming = None) -> Given:
    """Collect what `members.html` and `links.html` need."""
    return of_members(analysis.question, analysis.subset, analysis.mixed) | {
        "analysis": analysis,
        "friends": _network(analysis, "friends", colours, name_of),
        "member_titles": words.titles(analysis),
        "hidden": words.hidden_by_sides(analysis),
        "bridges": words.bridges(analysis),
        "between": group_links(analysis),
        "component": words.COMPONENTS[analysis.question.component],
    }


def of_figures(analysis: Analysis, colours: Colours | None, name_of: Naming = None) -> Given:
    """Collect what `figures.html` needs: the followers, and what Matplotlib draws."""
    colours = words.label_colours(analysis) if colours is None else colours
    cells = {
        name: [[None if np.isnan(x) else float(f"{x:.4g}") for x in row] for row in matrix]
        for name, matrix in matrices(analysis).items()
        if 0 < len(analysis.subset) <= HOVER_LIMIT
    }
    return {
        "analysis": analysis,
        "followers": _network(analysis, "followers", colours, name_of),
        "charts": _charts(analysis, _CHARTS),
        "hover": {"titles": list(words.titles(analysis).values()), "cells": cells},
    }


def _network(analysis: Analysis, kind: str, colours: Colours, name_of: Naming) -> Markup | None:
    if analysis.subset.empty:
        return None
    scene = network.scene(analysis, kind, colours if words.has_labels(analysis) else {})
    return svg.written(scene, Buttons(name_of, None).part)


def _charts(analysis: Analysis, names: Sequence[str]) -> dict[str, Markup]:
    """Draw figures as SVG that goes into a page as it is. Matplotlib has escaped their text."""
    from graphresp.views import figures  # which loads Matplotlib

    found = {}
    for name, figure in figures.drawn(analysis, names).items():
        text = figures.rendered(figure, "svg").decode()
        text = re.sub(
            r"<metadata>.*?</metadata>", "", text[text.index("<svg") :], count=1, flags=re.S
        )
        found[name] = Markup(text)
    return found
