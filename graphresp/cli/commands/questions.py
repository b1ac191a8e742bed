"""The commands that ask one question and write nothing to Neo4j, such as trace and find."""

from collections.abc import Callable
from typing import Annotated

from graphresp.cli import console
from graphresp.cli.option_groups import (
    JSON,
    Accuracy,
    Connection,
    Ends,
    Machine,
    Reporting,
    Solving,
    Source,
)
from graphresp.cli.spreading import some_of
from graphresp.options import FindQuestion, Settings, titles_in
from graphresp.options.declaring import Given
from graphresp.options.questions import QUESTIONS

_SIDES = ("start", "end")  # a question that has these fields gets the options of `Ends` for them


def command_for(name: str) -> Callable[..., None]:
    """Make the command of a declared question."""
    declared = QUESTIONS[name]
    sides = some_of(declared.options, only=_SIDES)

    def ask(
        ends: Ends,
        given: Given,
        source: Source,
        connection: Connection,
        settings: Settings,
        saving: Reporting,
        json: bool = JSON,
    ) -> None:
        from graphresp.analysis.study import Study
        from graphresp.answers.shape import answer_to
        from graphresp.cli import context, present

        present.check_paths(saving, [saving.report], source.paths())
        question, answer = (
            declared.options(**given, **ends.sides() if sides else {}),
            answer_to(name),
        )
        titles, show = titles_in(question), given.get("show", ())
        printing = None if json else answer.printing
        with context.any_graph(connection, source, settings, titles, show=show) as (graph, place):
            study = Study(graph, settings)
            if printing:
                result = printing(console.results(), study, question)
            else:
                result = answer.compute(graph, study, question)
        try:
            if not printing:
                present.result(answer.shape, result, json)
        finally:  # a closed pipe must not cost the files
            present.save(answer.shape, result, saving, saving.report, place)

    ask.__name__, ask.__doc__ = name, f"{declared.summary}\n\n{declared.details}"
    ask.__annotations__ |= {
        "ends": Ends if sides else Annotated[Ends, ()],
        "given": Annotated[Given, some_of(declared.options, but=_SIDES)],
        "settings": Solving if declared.uses_jumps else Accuracy,
        "saving": Annotated[Reporting, some_of(Reporting, only=declared.saves)],
    }
    return ask


def find(
    question: FindQuestion,
    source: Source,
    connection: Connection,
    settings: Machine,
    json: bool = JSON,
) -> None:
    """The titles that fit, misspelt or through a redirect too. Better-linked ones come first."""
    from graphresp.answers.find import ANSWER, Matches
    from graphresp.cli import context, present
    from graphresp.graph.model import searched

    context.limit_arrow(settings)
    if source.file:
        with context.any_graph(connection, source, settings) as (graph, _):
            found = searched(graph, question.text, question.top)
    else:  # the links are not read, and the database counts those into the matches
        from graphresp.cli import connecting
        from graphresp.database.client import connection_of
        from graphresp.database.export import title_search

        with connecting.connected(connection) as target:
            opened = connection_of(target.database)
            graph, count = title_search.searchable(opened, source.selection(), settings)
            found = searched(graph, question.text, question.top, count)
    present.result(ANSWER.shape, Matches(found, question.text, graph), json)
