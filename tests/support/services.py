"""The explorer in a process of its own or in this one, and a caller of its API."""

import gc
import os
import re
import signal
import sys
from contextlib import contextmanager

import jsonschema
import requests
from anyio.from_thread import start_blocking_portal
from mcp import Client, StdioServerParameters

from graphresp import Settings
from graphresp.cli import flags
from graphresp.errors.spelling import spelling
from graphresp.runtime.context import holding
from graphresp.service import sources, web
from graphresp.service.core import Service
from graphresp.service.listener import Listener
from support.workbench import spawn


@contextmanager
def exploring(*arguments, env=None):
    """Yields the page's address, and the process with its first lines as `printed`."""
    process = spawn("explore", "--no-open", *arguments, env=env)
    try:
        process.printed = [process.stdout.readline()]
        assert process.printed[0].startswith("Open http://127.0.0."), process.stderr.read()
        while not process.printed[-1].startswith("Ctrl-C"):
            process.printed.append(process.stdout.readline())
        yield process.printed[0].split()[1], process
        process.send_signal(signal.SIGINT)
        process.messages = process.communicate(timeout=20)[1]
        assert "Traceback" not in process.messages and process.returncode == 0
    finally:
        process.kill()


def as_parameters(message):
    """A message of the command line, with each flag as a caller over HTTP would give it."""
    message = re.sub("--include-endpoints(?! needs)", "`include_endpoints=true`", message)
    return re.sub("--([a-z-]+)", lambda flag: f"`{flag[1].replace('-', '_')}`", message)


def of_graph(graph):
    return sources.Source("a test", lambda: sources.Read(graph, lambda element_ids: None))


@contextmanager
def serving(source, settings=None, showing=None, storage=None, **defaults):
    """In this process, where a test can watch the work. Yields a `Caller`."""
    service, turn = (
        Service(source, settings or Settings(), defaults, showing),
        sys.getswitchinterval(),
    )
    listener = Listener(None, None, None)
    try:
        service.read()
        with holding(spelling, flags.spelled), web.serving(service, storage, listener):
            caller = Caller(listener.url)
            caller.service = service
            yield caller
    finally:
        gc.unfreeze()
        sys.setswitchinterval(turn)


@contextmanager
def agent(*arguments, env=None):
    """Yields the tools of `graphresp mcp`, and a function that calls one and gives its text."""
    words = ["-m", "graphresp", "mcp", *map(str, arguments)]
    command = StdioServerParameters(
        command=sys.executable, args=words, env=os.environ | (env or {})
    )
    with (
        start_blocking_portal() as portal,
        portal.wrap_async_context_manager(Client(command)) as client,
    ):

        def call(tool, fails=False, /, **given):
            result = portal.call(client.call_tool, tool, given)
            assert result.is_error == fails, result.content
            return result.content[0].text

        yield portal.call(client.list_tools).tools, call


class Caller:
    """It holds each of the API's replies against the OpenAPI description."""

    def __init__(self, url):
        self.url = url.rstrip("/")
        self.described = self.request("api/openapi.json").json()

    def request(self, address, parameters=None, method="GET", **options):
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, f"{self.url}/{address}", parameters, **options)

    def ask(self, address, parameters=None, status=200, method="GET", **options):
        reply = self.request(f"api/{address}", parameters, method, **options)
        assert reply.status_code == status, reply.text
        path = "/" + re.sub(r"/\w+\.csv", "/{table}.csv", address)
        operation = self.described["paths"][path][method.lower()]
        if status == 200:
            assert set(parameters or ()) <= {
                each["name"] for each in operation.get("parameters", ())
            }
        kind = reply.headers["Content-Type"].partition(";")[0]
        schema = operation["responses"][str(status)]["content"][kind]["schema"]
        content = reply.json() if kind == "application/json" else reply.text
        whole = schema | {"components": self.described["components"]}
        jsonschema.Draft202012Validator(whole).validate(content)
        return content

    def refusal(self, address, parameters=None, status=400, **options):
        return self.ask(address, parameters, status, **options)["error"]
