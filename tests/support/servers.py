"""The servers that database tests run on."""

import secrets
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from graphresp import DatabaseError, connect
from graphresp.server.bundled import Server
from graphresp.server.jars import BUNDLED, Release

KINDS = ("5.26", "2026.08", "docker")
IMAGE = f"neo4j:{BUNDLED.version}"
_PINS = Path(__file__).parents[1] / "fixtures" / "neo4j-2026.08.1.pins"
_CALENDAR = Release("2026.08.1", _PINS, "org.neo4j.server.Neo4jCommunity")
_CALENDAR_SETTINGS = {
    "db.query.default_language": "CYPHER_25",
    "dbms.fleet_manager.enabled": "false",
    "server.fleet_discovery.enabled": "false",
}
_SETTINGS = {
    "server.memory.pagecache.size": "256m",
    "dbms.security.auth_max_failed_attempts": "99",
    "dbms.cypher.min_replan_interval": "1h",  # planning is most of a small sync
}


class Local:
    """A Neo4j in a Java process on this machine, which starts at once."""

    def __init__(self, home, release, settings):
        self._server = Server(home, release, settings)
        self.start()
        self.password = self._server.password

    def start(self):
        """Start the server, and note its addresses."""
        tls = "server.bolt.tls_level" in self._server.settings
        address = self._server.start()
        self.uri = address.uri.replace("bolt:", "neo4j+ssc:" if tls else "bolt:")
        self.browser = address.browser

    def restart(self, settings):
        """Stop the server, and start it with some settings changed."""
        self._server.stop()
        self._server.settings |= settings
        self.start()

    @contextmanager
    def stopped(self):
        """Stop the server, yield the folder of its data, and start it again."""
        self._server.stop()
        yield self._server.folder / "data"
        self.start()

    def kill(self):
        """Kill the server, as a crash would."""
        process = psutil.Process(self._server.address().pid)
        process.kill()
        process.wait()

    def stop(self):
        """Kill the server if it is running."""
        if self._server.address():
            self.kill()  # its data is not needed again


def container(password, settings):
    """Return a Neo4j container that is not started yet.

    The client is given a version, so that it asks no Docker engine for one.
    """
    from testcontainers.core.container import DockerContainer

    built = DockerContainer(IMAGE, docker_client_kw={"version": "1.44"})
    built.with_env("NEO4J_AUTH", f"neo4j/{password}")
    quiet = {"dbms.usage_report.enabled": "false", "client.allow_telemetry": "false"}
    for name, value in (quiet | settings).items():
        built.with_env("NEO4J_" + name.replace("_", "__").replace(".", "_"), value)
    built.ports["7687"] = ("127.0.0.1", None)  # with_bind_ports cannot name an interface
    return built


class Docker:
    """A Neo4j in a container, with the methods of `Local`."""

    def __init__(self, settings):
        self.password = secrets.token_hex(8)
        self._container = container(self.password, settings).start()
        self._await()

    def start(self):
        self._container.get_wrapped_container().start()
        self._await()

    def kill(self):
        self._container.get_wrapped_container().kill()

    def restart(self, settings):
        pytest.skip("a container's settings are fixed")

    def stopped(self):
        pytest.skip("a container's data is out of reach")

    def stop(self):
        self._container.stop()

    def _await(self):
        self.uri = f"bolt://127.0.0.1:{self._container.get_exposed_port(7687)}"
        for _ in range(120):
            try:
                return connect(self.uri, password=self.password).close()
            except DatabaseError:
                time.sleep(1)
        raise TimeoutError("Neo4j did not start in Docker")


def _tls_settings(folder):
    key, certificate = folder / "private.key", folder / "public.crt"
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost"]
    subprocess.run([*command, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    return {
        "server.bolt.tls_level": "REQUIRED",
        "dbms.ssl.policy.bolt.enabled": "true",
        "dbms.ssl.policy.bolt.base_directory": str(folder),
        "dbms.ssl.policy.bolt.client_auth": "NONE",
    }


@contextmanager
def running(kind, home, settings=None, tls=False):
    """Start a server of one of the `KINDS` under `home`, yield it, and stop it."""
    settings = _SETTINGS | (settings or {})
    if kind == "docker":
        server = Docker(settings)
    else:
        settings |= _tls_settings(home) if tls else {}
        if kind == "5.26":
            server = Local(home, BUNDLED, settings)
        else:
            server = Local(home, _CALENDAR, settings | _CALENDAR_SETTINGS)
    try:
        yield server
    finally:
        server.stop()
