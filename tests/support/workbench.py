"""Running the command line, and looking at a database without graphresp."""

import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from unittest import mock

import neo4j
from typer.main import get_command
from typer.testing import CliRunner

from graphresp import Database
from graphresp.cli.main import app
from graphresp.database.store import constraint
from graphresp.runtime import progress

PAIR = ("--inject", "University of Cambridge", "--absorb", "Harvard University")

_built_once = cache(get_command)  # typer would declare every option again for each call
_THEIRS = f"type <> 'LOOKUP' AND name <> '{constraint.NAME}'"


def cli(*arguments, status=0, **options):
    """Run a command in this process, assert its exit status, and return its result."""
    words = [str(argument) for argument in arguments]
    with (
        mock.patch.object(sys, "argv", ["graphresp", *words]),
        mock.patch("typer.testing._get_command", _built_once),
    ):
        result = CliRunner().invoke(app, words, catch_exceptions=False, **options)
    assert result.exit_code in (status if isinstance(status, tuple) else [status]), result.output
    return result


def cli_json(*arguments, **options):
    """Run a command with --json, and return what it printed, parsed."""
    return json.loads(cli(*arguments, "--json", **options).stdout)


def complaint(*arguments, status=1, **options):
    """Run a command that must fail without a traceback, and return its last line."""
    result = cli(*arguments, status=status, **options)
    assert "Traceback" not in result.output
    return result.stderr.strip().splitlines()[-1]


def suggested(message):
    """Return the command that a message gives after "Try", without the program's name."""
    words = shlex.split(re.split(r"Try:? ", message)[-1])
    return words[words[0] == "graphresp" :]


def spawn(*arguments, env=None, start=("-m", "graphresp")):
    """Start a command in a process of its own, with its output piped."""
    command = [sys.executable, *start, *map(str, arguments)]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, env=os.environ | (env or {}), text=True, **pipes)


@contextmanager
def before_stage(title, action):
    """Run an action once, just as the library begins the stage with this title."""
    waiting = [action]

    @contextmanager
    def display(name, total):
        if name == title and waiting:
            waiting.pop()()
        yield lambda amount: None

    with progress.shown_by(display):
        yield
    assert not waiting, f"the stage {title!r} never began"


class Workbench:
    """One test's connection to a server, whose database starts out empty."""

    def __init__(self, server, wipe=True, **options):
        self.server, self.sees_schema = server, False
        auth = ("neo4j", server.password)
        self.driver = neo4j.GraphDatabase.driver(
            server.uri, auth=auth, notifications_min_severity="OFF", **options
        )
        self.database = Database(self.driver)
        if wipe:
            self.wipe()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.driver.close()

    @property
    def env(self):
        """The environment variables that point a command at this server."""
        return {"NEO4J_URI": self.server.uri, "NEO4J_PASSWORD": self.server.password}

    def cypher(self, query, **parameters):
        """Run a query, and return its rows as lists."""
        with self.driver.session() as session:
            return session.run(query, parameters).values()

    def value(self, query, **parameters):
        """Run a query, and return its only value."""
        [[value]] = self.cypher(query, **parameters)
        return value

    def wipe(self):
        """Delete all data, indexes and constraints, apart from graphresp's own constraint.

        That stays because a change of schema makes Neo4j plan every query anew.
        """
        self.cypher("MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 5000 ROWS")
        self.cypher("MATCH (n) CALL (n) { DELETE n } IN TRANSACTIONS OF 2000 ROWS")
        for (name,) in self.cypher(
            f"SHOW CONSTRAINTS YIELD name, type WHERE {_THEIRS} RETURN name"
        ):
            self.cypher(f"DROP CONSTRAINT `{name}`")
        for (name,) in self.cypher(f"SHOW INDEXES YIELD name, type WHERE {_THEIRS} RETURN name"):
            self.cypher(f"DROP INDEX `{name}`")

    def untouched_dump(self):
        """Drop graphresp's constraint, as if it had never written here, and return the `dump`."""
        self.sees_schema = True
        self.cypher(f"DROP CONSTRAINT {constraint.NAME} IF EXISTS")
        return self.dump()

    def ring(self, nodes, label="Article"):
        """Create n0, n1, … with links to the next node and two earlier ones, and count the links."""
        self.cypher(
            f"UNWIND range(0, $n - 1) AS i CALL (i) {{ CREATE (:{label} {{title: 'n' + i}}) }} "
            "IN TRANSACTIONS OF 2000 ROWS",
            n=nodes,
        )
        ids = dict(self.cypher(f"MATCH (n:{label}) RETURN n.title, elementId(n)"))
        links = sorted({(i, j) for i in range(nodes) for j in ((i + 1) % nodes, i // 3, i % 7)})
        for first in range(0, len(links), 2000):
            self.cypher(
                "UNWIND $links AS link MATCH (a), (b) WHERE elementId(a) = link[0] "
                "AND elementId(b) = link[1] CREATE (a)-[:LINKS_TO]->(b)",
                links=[[ids[f"n{i}"], ids[f"n{j}"]] for i, j in links[first : first + 2000]],
            )
        return len(links)

    def dump(self):
        """Return every node, relationship, index and constraint."""
        nodes = self.cypher("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
        links = self.cypher(
            "MATCH (a)-[r]->(b) RETURN elementId(r), elementId(a), elementId(b), type(r), properties(r)"
        )
        return {
            "nodes": {id_: (set(labels), properties) for id_, labels, properties in nodes},
            "relationships": {id_: rest for id_, *rest in links},
            "indexes": sorted(self.cypher("SHOW INDEXES YIELD name")),
            "constraints": sorted(self.cypher("SHOW CONSTRAINTS YIELD name")),
        }

    def values(self, property_, key="title"):
        """Return a property's value on each node that has it, by the node's key."""
        query = f"MATCH (n) WHERE n.{property_} IS NOT NULL RETURN n.`{key}`, n.{property_}"
        return dict(self.cypher(query))

    def cli(self, *arguments, **options):
        """Run a command against this server, as `cli` does."""
        return cli(*arguments, env=self.env, **options)

    def json(self, *arguments):
        """Run a command against this server, as `cli_json` does."""
        return cli_json(*arguments, env=self.env)

    def complaint(self, *arguments, **options):
        """Run a failing command against this server, as `complaint` does."""
        return complaint(*arguments, env=self.env, **options)
