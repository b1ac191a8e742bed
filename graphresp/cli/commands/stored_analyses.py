"""The commands about stored analyses."""

from pathlib import Path

from graphresp.cli import console
from graphresp.cli.option_groups import (
    JSON,
    NAME,
    NO_OPEN,
    YES,
    Connection,
    Saving,
    changed,
    unused,
)
from graphresp.database.cypher import queries
from graphresp.errors import UsageError
from graphresp.options import DEFAULT_NAME, check_name
from graphresp.options.declaring import declare
from graphresp.runtime.progress import log


def list_analyses(connection: Connection, json: bool = JSON) -> None:
    """The stored analyses."""
    from graphresp.cli import connecting, present

    with connecting.connected(connection) as target:
        table = target.database.analyses()
    if json:
        present.as_json("analyses", table)
    elif table.empty:
        console.result("There are no analyses. Make one with `graphresp sync`.")
    else:
        table["time"] = [time and time[:16].replace("T", " ") for time in table.time]
        present.as_table(table.drop(columns="format"))
    for name in table.name[table.status == "writing"]:
        log.warning(f"{name!r} is being written, or was interrupted: sync it again, or drop it.")


def show(connection: Connection, name: str = NAME, json: bool = JSON) -> None:
    """Print a stored analysis."""
    from graphresp.cli import connecting, present

    with connecting.connected(connection) as target:
        present.show(target.database.show(name), json)


def drop(connection: Connection, name: str = NAME, yes: bool = YES) -> None:
    """Remove everything that an analysis wrote, and nothing else."""
    from graphresp.cli import connecting
    from graphresp.database.client import connection_of
    from graphresp.database.store.drop import extent

    check_name(name)
    with connecting.connected(connection) as target:
        if name in target.database.analyses().name.tolist():
            opened = connection_of(target.database)
            doomed = f"the analysis {name!r}, {extent(opened, name)}, from {opened.place()}"
            console.confirm(doomed, yes)
        target.database.drop(name)
    console.result(f"Dropped the analysis {name!r}.")


def browse(
    connection: Connection,
    name: str = NAME,
    followers: bool = declare(False, "Show followers, not friends."),
    trace: bool = declare(False, "Show the trace, not friends."),
    highlight: bool = declare(
        False,
        "Move the colouring labels to this analysis.",
        manual="Browser can colour only one analysis at a time, normally the last one synced. "
        "This is the only case in which `browse` writes.",
    ),
    no_open: bool = NO_OPEN,
) -> None:
    """Open Neo4j Browser on an analysis's friend network, or its trace."""
    from graphresp.cli import browsing, connecting

    if followers and trace:
        raise UsageError("Choose --followers or --trace, not both.")
    which = "trace" if trace else "followers" if followers else "friends"
    with connecting.connected(connection) as target:
        if highlight:
            target.database.highlight(name)
        browsing.browse(target, name, which, no_open)


def report(
    saving: Saving,
    connection: Connection,
    file: Path | None = declare(None, "The HTML file.", "[FILE]", is_argument=True),
    name: str = NAME,
) -> None:
    """Write a stored analysis as one HTML file that works offline, or as figures and tables."""
    from graphresp.answers import analyze
    from graphresp.cli import connecting, present
    from graphresp.database.client import connection_of

    if not (file or saving.figures or saving.tables):
        raise UsageError("Name the HTML file to write, or give --figures or --tables.")
    with connecting.connected(connection) as target:
        analysis = target.database.show(name)
        place = f"the analysis {name!r}, as stored in {connection_of(target.database).place()}"
    present.warn_if_stale(analysis)
    present.save(analyze.SHAPE, analysis, saving, file, place)


def query(
    connection: Connection,
    which: str | None = declare(None, "Leave out to list them.", "[QUERY]", is_argument=True),
    param: list[str] | None = declare(None, "A parameter of the query.", "KEY=VALUE"),
    name: str = NAME,
    json: bool = JSON,
) -> None:
    """List the ready-made Cypher queries, or run one."""
    from graphresp.cli import connecting, present
    from graphresp.database.client import connection_of
    from graphresp.database.store import stored_form
    from graphresp.views import terminal

    if which is None:
        if param or name != DEFAULT_NAME:
            raise UsageError("--param and --name go with a query. Name one, or leave them out.")
        unused("the list of queries needs no database", changed(connection))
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
    with connecting.connected(connection) as target:
        table, opened = target.database.query(which, **parameters), connection_of(target.database)
        about = parameters.get("analysis", name)
        is_mixed = bool({"label", "way"} & set(table)) and opened.look(stored_form.is_mixed, about)
    if json:
        present.as_json("rows", table)
    else:
        present.as_table(
            table if is_mixed else table.drop(columns=["label", "way"], errors="ignore")
        )
        if table.empty:
            log.info("No rows. `graphresp show` lists the members.")
