"""The commands about stored analyses."""

from pathlib import Path
from typing import Annotated

import typer

from graphresp.cli import console, option_groups
from graphresp.database.cypher import queries
from graphresp.errors import UsageError
from graphresp.options import DEFAULT_NAME, check_name
from graphresp.progress import log
from graphresp.views.text import say


def list_analyses(connection: option_groups.Connection, json: option_groups.Json = False) -> None:
    """The stored analyses."""
    from graphresp.cli import context
    from graphresp.result import records
    from graphresp.views import terminal

    with context.connected(connection) as target:
        table = target.database.analyses()
    if json:
        console.print_json({"analyses": records(table)})
    elif table.empty:
        say(console.results(), "There are no analyses. Make one with `graphresp sync`.")
    else:
        table["time"] = [time and time[:16].replace("T", " ") for time in table.time]
        terminal.frame(console.results(), table.drop(columns="format"))
    for name in table.name[table.status == "writing"]:
        log.warning(f"{name!r} is being written, or was interrupted: sync it again, or drop it.")


def show(
    connection: option_groups.Connection,
    name: option_groups.Name = DEFAULT_NAME,
    json: option_groups.Json = False,
) -> None:
    """Print a stored analysis."""
    from graphresp.cli import context, present

    with context.connected(connection) as target:
        present.show(target.database.show(name), json)


def drop(
    connection: option_groups.Connection,
    name: option_groups.Name = DEFAULT_NAME,
    yes: option_groups.Yes = False,
) -> None:
    """Remove everything that an analysis wrote, and nothing else."""
    from graphresp.cli import context
    from graphresp.database.client import connection_of
    from graphresp.database.store.drop import extent

    check_name(name)
    with context.connected(connection) as target:
        if name in target.database.analyses().name.tolist():
            opened = connection_of(target.database)
            console.confirm(
                f"the analysis {name!r}, {extent(opened, name)}, from {opened.place()}", yes
            )
        target.database.drop(name)
    say(console.results(), f"Dropped the analysis {name!r}.")


def browse(
    connection: option_groups.Connection,
    name: option_groups.Name = DEFAULT_NAME,
    followers: Annotated[
        bool, typer.Option("--followers", help="Show followers, not friends.")
    ] = False,
    trace: Annotated[bool, typer.Option("--trace", help="Show the trace, not friends.")] = False,
    highlight: Annotated[
        bool, typer.Option("--highlight", help="Move the colouring labels to this analysis.")
    ] = False,
    no_open: option_groups.NoOpen = False,
) -> None:
    """Open Neo4j Browser on an analysis's friend network, or its trace."""
    from graphresp.cli import context, present

    if followers and trace:
        raise UsageError("Choose --followers or --trace, not both.")
    which = "trace" if trace else "followers" if followers else "friends"
    with context.connected(connection) as target:
        if highlight:
            target.database.highlight(name)
        present.browse(target, name, which, no_open)


def report(
    saving: option_groups.Saving,
    connection: option_groups.Connection,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="The HTML file.")] = None,
    name: option_groups.Name = DEFAULT_NAME,
) -> None:
    """Write a stored analysis as one HTML file that works offline, or as figures and tables."""
    from graphresp.cli import context, present

    if not (file or saving.figures or saving.tables):
        raise UsageError("Name the HTML file to write, or give --figures or --tables.")
    with context.connected(connection) as target:
        analysis = target.database.show(name)
    present.warn_if_stale(analysis)
    present.save(analysis, saving, file)


def query(
    connection: option_groups.Connection,
    which: Annotated[
        str | None, typer.Argument(metavar="[QUERY]", help="Leave out to list them.")
    ] = None,
    param: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Repeatable.")
    ] = None,
    name: option_groups.Name = DEFAULT_NAME,
    json: option_groups.Json = False,
) -> None:
    """List the ready-made Cypher queries, or run one."""
    from graphresp.cli import context
    from graphresp.result import records
    from graphresp.views import terminal

    if which is None:
        if param or name != DEFAULT_NAME:
            raise UsageError("--param and --name go with a query. Name one, or leave them out.")
        option_groups.unused("the list of queries needs no database", connection)
        rows = [(q.name, q.parameters, q.summary) for q in queries.catalog().values()]
        headers = ["query", "parameters", "answers"]
        if json:
            console.print_json({"queries": [dict(zip(headers, row, strict=True)) for row in rows]})
        else:
            terminal.table(console.results(), headers, ((n, ", ".join(p), s) for n, p, s in rows))
        return
    parameters = {} if name == DEFAULT_NAME else {"analysis": name}
    if parameters and "analysis" not in queries.named(which).parameters:
        log.warning(f"--name has no effect: the query {which} is about no single analysis.")
        parameters.clear()
    for text in param or ():
        key, equals, value = text.partition("=")
        if not equals:
            raise UsageError(f"--param takes KEY=VALUE, such as member=Physics, not {text!r}.")
        if parameters.get(key, value) != value:
            log.warning(f"The parameter {key} is given twice, and {value!r} counts.")
        parameters[key] = value
    queries.named(which)  # before connecting
    with context.connected(connection) as target:
        table = target.database.query(which, **parameters)
    if json:
        console.print_json({"rows": records(table)})
    else:
        terminal.frame(console.results(), table)
        if table.empty:
            log.info("No rows. `graphresp show` lists the members.")
