"""The commands that run a whole analysis: sync, analyze and batch."""

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import graphresp
from graphresp.cli import console
from graphresp.cli.option_groups import (
    JSON,
    NAME,
    YES,
    Analysing,
    Connection,
    Network,
    Results,
    Source,
    output,
)
from graphresp.errors import GraphrespError
from graphresp.options import Settings, check_name, titles_in
from graphresp.options.declaring import REQUIRED, declare

_write_top = partial(
    output,
    help="Write per-node values only for the members and each ranking's best N.",
    metavar="N",
    manual="On a large graph that saves most of the writing.",
)


def sync(
    asking: Analysing,
    source: Source,
    connection: Connection,
    settings: Settings,
    results: Results,
    name: str = NAME,
    write_top: int | None = _write_top(None),
    yes: bool = YES,
) -> None:
    """Answer a question, such as --inject A --absorb B, and store the results in Neo4j."""
    from graphresp.cli import connecting, context, present
    from graphresp.workflows.sync import Sync

    check_name(name)
    present.check_paths(results, [results.report, results.csv], [*source.paths(), asking.members])
    graph = context.file_graph(source, settings, asking.titles())
    question, selection = context.question(asking, source, graph), context.selection(source, graph)
    with connecting.connected(connection) as target:
        confirm = partial(console.confirm_writing, yes=yes)
        job = Sync(target.database, selection, settings, graph, write_top, confirm=confirm)
        analysis = job.compute(name, question)
        place, store = str(source.file or job.connection.place()), partial(job.store, name)
        present.conclude(analysis, results, place, job.scope.selection, store)


def analyze(
    asking: Analysing, source: Source, connection: Connection, settings: Settings, results: Results
) -> None:
    """Compute as sync does, but write nothing to Neo4j. With --file it needs no database."""
    from graphresp.cli import context, present
    from graphresp.runtime.progress import Timings, timed

    present.check_paths(results, [results.report, results.csv], [*source.paths(), asking.members])
    timings = Timings()
    with ExitStack() as stack:
        with timed(timings, "read" if source.file else "export"):
            graph = context.file_graph(source, settings, asking.titles())
            question = context.question(asking, source, graph)
            titles, show = titles_in(question), question.show
            graph, place = stack.enter_context(
                context.any_graph(connection, source, settings, titles, graph, show)
            )
        analysis = graphresp.analyze(graph, question, settings)
    present.conclude(replace(analysis, timings=timings | analysis.timings), results, place)


def batch(
    network: Network,
    source: Source,
    connection: Connection,
    settings: Settings,
    pairs: Path = declare(REQUIRED, "A CSV of name, inject, absorb.", "FILE", is_argument=True),
    write_top: int | None = _write_top(0),
    json: bool = JSON,
    yes: bool = YES,
) -> None:
    """Sync many pairs on one export. Run it again to do only what is missing."""
    from graphresp.analysis.study import resolve_all
    from graphresp.cli import connecting, context, present, reading
    from graphresp.files.lists import read_batch
    from graphresp.workflows.batch import sync_all
    from graphresp.workflows.sync import Sync

    context.limit_arrow(settings)
    questions = {name: replace(question, **network) for name, question in read_batch(pairs).items()}
    check = partial(resolve_all, questions=questions)
    graph = reading.read(source.file, source, settings, check) if source.file else None
    with connecting.connected(connection) as target:
        selection = context.selection(source, graph)
        confirm = partial(console.confirm_writing, yes=yes)
        job = Sync(target.database, selection, settings, graph, write_top, confirm=confirm)
        outcomes = sync_all(job, questions)
    if json:
        present.as_json("analyses", outcomes)
    else:
        present.as_table(outcomes.dropna(axis=1, how="all"))
    if failed := outcomes.name[outcomes.status == "failed"].tolist():
        raise GraphrespError(
            f"Failed: {', '.join(failed)}. The rest is stored. Correct that and run it again."
        )
