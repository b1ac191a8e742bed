"""The commands for the bundled server."""

from contextlib import suppress
from typing import TYPE_CHECKING

from graphresp.cli import console, option_groups
from graphresp.errors import DatabaseError
from graphresp.progress import counted
from graphresp.views.text import say

if TYPE_CHECKING:
    from graphresp.server.bundled import Server


def start() -> None:
    """Start it. The first time, this downloads Neo4j."""
    from graphresp.server.bundled import Server

    Server().start()
    status()


def stop() -> None:
    """Stop it. Its data stays."""
    from graphresp.server.bundled import Server

    say(
        console.results(),
        f"The bundled server {'is stopped' if Server().stop() else 'was not running'}.",
    )


def status(json: option_groups.Json = False) -> None:
    """Whether it runs, and what a client needs to connect."""
    from graphresp.server.bundled import USER, Server

    server = Server()
    address = server.address()
    facts = {
        "running": bool(address),
        "version": server.release.version,
        "folder": str(server.folder),
    }
    if address:
        facts |= {**vars(address), "user": USER, "password_file": str(server.password_file)}
    if json:
        console.print_json(facts)
    elif address:
        say(
            console.results(),
            f"The bundled server is running Neo4j {server.release.version} (pid {address.pid}).\n"
            f"  URI            {address.uri}\n"
            f"  Browser        {address.browser}\n"
            f"  User           {USER}\n"
            f"  Password file  {server.password_file}",
        )
    else:
        state = "stopped" if server.is_set_up else "not set up"
        say(
            console.results(),
            f"The bundled server is {state}. Start it with `graphresp server start`.",
        )


def reset(yes: option_groups.Yes = False) -> None:
    """Stop it and delete all its data."""
    from graphresp.server.bundled import Server

    server = Server()
    if server.folder.exists():
        console.confirm(
            f"all of the bundled server's data in {server.folder}: {_held(server)}", yes
        )
    server.reset()
    say(console.results(), "The bundled server is empty and stopped.")


def _held(server: "Server") -> str:
    """The counts if it runs. It is not started for them, since it may be past starting."""
    from graphresp.database.client import connect, connection_of
    from graphresp.database.export import survey
    from graphresp.server.bundled import USER

    if address := server.address():
        with (
            suppress(DatabaseError, OSError),
            connect(address.uri, USER, server.password) as opened,
        ):
            nodes, links = survey.everything(connection := connection_of(opened))
            counts = f"{counted(nodes, 'node')} and {counted(links, 'relationship')}"
            return f"{counts} in {connection.place()}"
    stores = (server.folder / "data" / "databases" / "neo4j").glob("*")
    return f"the database 'neo4j', of {sum(file.stat().st_size for file in stores) / 1e6:,.1f} MB"
