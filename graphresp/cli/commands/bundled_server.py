"""The commands for the bundled server."""

from contextlib import suppress
from typing import TYPE_CHECKING

from graphresp.cli import console
from graphresp.cli.option_groups import JSON, YES
from graphresp.errors import DatabaseError
from graphresp.runtime.progress import counted

if TYPE_CHECKING:
    from graphresp.server.bundled import Server


def start() -> None:
    """Start it. The first time, this downloads Neo4j."""
    from graphresp.server.bundled import Server

    Server().start()
    status(json=True)


def stop() -> None:
    """Stop it. Its data stays."""
    from graphresp.server.bundled import Server

    console.result(f"The bundled server {'is stopped' if Server().stop() else 'was not running'}.")


def status(json: bool = JSON) -> None:
    """Whether it runs, and what a client needs to connect."""
    from graphresp.server.bundled import USER, Server

    server = Server()
    address = server.address()
    version = server.release.version
    facts = {"running": bool(address), "version": version, "folder": str(server.folder)}
    if address:
        facts |= {**vars(address), "user": USER, "password_file": str(server.password_file)}
    if json:
        console.print_json(facts)
    elif address:
        console.result(
            f"The bundled server is running Neo4j {version} (pid {address.pid}).\n"
            f"  URI            {address.uri}\n"
            f"  Browser        {address.browser}\n"
            f"  User           {USER}\n"
            f"  Password file  {server.password_file}"
        )
    else:
        state = "stopped" if server.is_set_up else "not set up"
        console.result(f"The bundled server is {state}. Start it with `graphresp server start`.")


def reset(yes: bool = YES) -> None:
    """Stop it and delete all its data."""
    from graphresp.server.bundled import Server

    server = Server()
    if server.folder.exists():
        doomed = f"all of the bundled server's data in {server.folder}: {_held(server)}"
        console.confirm(doomed, yes)
    server.reset()
    console.result("The bundled server is empty and stopped.")


def _held(server: "Server") -> str:
    """Say what the server holds: its counts if it runs, and else the size of its files.

    It is not started for the counts, since it may be past starting.
    """
    from graphresp.database.client import connect, connection_of
    from graphresp.database.export import survey
    from graphresp.server.bundled import USER

    if address := server.address():
        with suppress(DatabaseError, OSError), connect(address.uri, USER, server.password) as db:
            nodes, links = survey.everything(connection := connection_of(db))
            counts = f"{counted(nodes, 'node')} and {counted(links, 'relationship')}"
            return f"{counts} in {connection.place()}"
    stores = (server.folder / "data" / "databases" / "neo4j").glob("*")
    return f"the database 'neo4j', of {sum(file.stat().st_size for file in stores) / 1e6:,.1f} MB"
