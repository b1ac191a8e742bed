"""Printing and saving results."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import graphresp
from graphresp.answers import analyze
from graphresp.answers.saving import write, write_all, write_scores
from graphresp.answers.shape import R, Shape
from graphresp.cli import console
from graphresp.cli.option_groups import Results, Saving
from graphresp.database.cypher import node_names
from graphresp.errors import GraphrespError
from graphresp.files.output import check_writable
from graphresp.options import Selection, has_signs
from graphresp.result import Analysis, as_lists, describing, records
from graphresp.runtime.progress import counted, log, stage
from graphresp.views import browser, csv_text, terminal


def check_paths(saving: Saving, files: list[Path | None], inputs: Sequence[Path | None]) -> None:
    """Refuse, before any long work, a place that cannot be written or is one of the `inputs`."""
    for path in filter(None, files):
        check_writable(path, inputs=inputs)
    for path in filter(None, (saving.figures, saving.tables)):
        check_writable(path, folder=True)


def result(shape: Shape[R], found: R, json: bool) -> None:
    """Print any result, as JSON or for a person."""
    if json:
        console.print_json(shape.as_json(found))
    else:
        shape.show(console.results(), found)


def show(analysis: Analysis, json: bool, written_to: Selection | None = None) -> None:
    """Print an analysis with its notes and warnings, and what a sync wrote to this selection."""
    result(analyze.SHAPE, analysis, json)
    if written_to and analysis.name and not json:
        from graphresp.database.store import stored_form

        properties = stored_form.node_properties(analysis.name, analysis.question)
        title = key = node_names.property_of("n", written_to.key)
        if written_to.caption:
            title = node_names.caption_of("n", written_to.caption)
            title = f"coalesce({title}, {key})" if has_signs(written_to) else title
        terminal.receipt(console.results(), analysis, properties, title)
    for note in (*analysis.notes, *analysis.property_notes):
        log.info(f"Note: {note}")
    if analysis.trace and analysis.trace.doubts:
        log.warning(analysis.trace.doubts, extra={"once": True})
    warn_if_stale(analysis)


def as_json(name: str, table: pd.DataFrame, **more: object) -> None:
    """Print one table as JSON under this name, with `more` keys beside it."""
    console.print_json({name: records(table), **more})


def as_table(table: pd.DataFrame) -> None:
    """Print a table for a person."""
    terminal.frame(console.results(), table)


def warn_if_stale(analysis: Analysis) -> None:
    """Warn if the database has changed since the analysis was stored."""
    if analysis.stale:
        log.warning(analysis.stale)


def conclude(
    analysis: Analysis,
    results: Results,
    place: str,
    selection: Selection | None = None,
    store: Callable[[Analysis], Analysis] | None = None,
) -> None:
    """Save the files, then `store`, then print. A failure of one does not cost the later ones."""
    failure = None
    try:
        if results.csv:
            write_scores(analysis, results.csv)
            log.info(f"Saved {results.csv}.")
        save(analyze.SHAPE, analysis, results, results.report, place)
    except GraphrespError as error:
        failure = error
    try:
        analysis = store(analysis) if store else analysis
    except GraphrespError as error:
        if failure:
            log.warning(str(failure))
        failure = error
    show(analysis, results.json, selection)
    if failure:
        raise failure


def save(shape: Shape[Any], found: Any, saving: Saving, report: Path | None, place: str) -> None:
    """Save a result's tables, figures and report, as far as they were asked for.

    The report names the `place` that the result comes from.
    """
    if saving.tables:
        saved = write_all(shape.files(found), saving.tables)
        log.info(f"Saved {counted(len(saved), 'table')} in {saving.tables}.")
    if saving.figures:
        with stage("Drawing figures"):
            saved = graphresp.write_figures(found, saving.figures, saving.figure_format)
        if saved:
            log.info(f"Saved {counted(len(saved), 'figure')} in {saving.figures}.")
        else:
            log.warning("There are no figures, since there is neither a subset nor a path.")
    if report:
        from graphresp.views.report import save as save_report

        with stage("Writing the report"):
            save_report(found, report, f"Its source is {place}.")
        log.info(f"Saved {report}.")
        if not saving.no_open:
            browser.open_page(report.resolve().as_uri())


def sensitivities(analysis: Analysis, matrix: pd.DataFrame, saving: Saving, json: bool) -> None:
    """Print and save the matrix of the members' sensitivities to the links of G_R."""
    from graphresp.views.figures import write_sensitivities

    if json:
        members = describing(analysis).reset_index()
        as_json("members", members, matrix=as_lists(matrix))
    else:
        terminal.sensitivities(console.results(), analysis, matrix.to_numpy())
    if saving.tables:
        path = saving.tables / "sensitivity.csv"
        write(csv_text.labelled(matrix, analysis.subset.title.tolist()), path)
        log.info(f"Saved {path}.")
    if saving.figures:
        [path] = write_sensitivities(
            analysis, matrix.to_numpy(), saving.figures, saving.figure_format
        )
        log.info(f"Saved {path}.")
