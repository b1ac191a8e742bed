"""Starting, finding, stopping and resetting the bundled server."""

import json
import os
import secrets
import shutil
import socket
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

import platformdirs
import psutil
from filelock import FileLock

from graphresp.errors import ServerError
from graphresp.runtime.progress import stage
from graphresp.server import java
from graphresp.server.jars import BUNDLED, Release, install

HOST = "127.0.0.1"
USER = "neo4j"
_TIMEOUT = 600  # seconds to start or stop; recovering a large store takes minutes
_FIXED_SETTINGS = {
    "server.default_listen_address": HOST,
    "server.default_advertised_address": HOST,
    "dbms.security.auth_enabled": "true",
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    "db.tx_log.rotation.retention_policy": "keep_none",
    "db.tx_log.preallocate": "false",
    "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",  # or each stop idles for 10 s
}


def default_home() -> Path:
    """Return the folder for the server's data: GRAPHRESP_HOME, or the user's data folder."""
    return Path(os.environ.get("GRAPHRESP_HOME") or platformdirs.user_data_path("graphresp"))


@dataclass(frozen=True)
class Address:
    """A running server's Bolt URI, the address of its Browser, and its process id."""

    uri: str
    browser: str
    pid: int


@dataclass
class Server:
    """A Neo4j that keeps everything under `home`/server. `settings` go into neo4j.conf."""

    home: Path = field(default_factory=default_home)
    release: Release = BUNDLED
    settings: Mapping[str, str] = field(default_factory=dict)
    extra_jars: Sequence[Path] = ()

    def __post_init__(self) -> None:
        self.home = self.home.expanduser().resolve()
        self.folder = self.home / "server"
        self.password_file = self.folder / "password"
        self._lock = FileLock(self.home / "server.lock")

    @property
    def is_set_up(self) -> bool:
        """Whether the server has been given its password, which happens at the first start."""
        return self.password_file.exists()

    @property
    def password(self) -> str:
        """The generated password of the user `neo4j`."""
        return self.password_file.read_text().strip()

    @property
    def on_connect(self) -> str:
        """What Browser runs after sign-in, as `start` was last told."""
        return str(self._state().get("on_connect", ""))

    def address(self) -> Address | None:
        """Return where the server listens, or None if its process is not alive."""
        state = self._state()
        if not self._process("server"):
            return None
        browser = f"http://{HOST}:{state['http']}/browser/"
        return Address(f"bolt://{HOST}:{state['bolt']}", browser, state["server"])

    def start(self, on_connect: str | None = None) -> Address:
        """Set the server up and start it as far as needed, and wait until it answers.

        `on_connect` is what Browser runs after sign-in. Neo4j reads that only when it starts, so a
        new one restarts the server.
        """
        with self.locked():
            if on_connect and on_connect != self.on_connect:
                self.stop()
                self._remember(on_connect=on_connect)
            for _ in range(3):  # another program can take a port before Java binds it
                if not self._process("server"):
                    self._launch()
                if self._await_ready():
                    address = self.address()
                    assert address
                    return address
                if "already in use" not in self._log("server"):
                    break
            raise self._failure("server", "The bundled server did not start")

    def stop(self) -> bool:
        """Stop the server, and say whether it was running."""
        if not self.folder.exists():
            return False
        with self.locked():
            return self._end("server")

    def reset(self) -> None:
        """Stop the server and delete its data and password. The downloaded jars stay."""
        if self.folder.exists():
            with self.locked():
                self._end("server")
                self._end("admin")
                shutil.rmtree(self.folder)

    def import_files(self, arguments: Sequence[str]) -> None:
        """Replace the database, which must be empty, through neo4j-admin's bulk importer."""
        with self.locked():
            self.stop()
            self._remember(importing=True)
            command = ["database", "import", "full", "--overwrite-destination", *arguments]
            self._admin([*command, "--", "neo4j"], "The bulk import failed, and loaded nothing")
            self._remember(importing=False)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other graphresp processes from starting or stopping this server."""
        try:
            self.home.mkdir(parents=True, exist_ok=True)
            held = self._lock.acquire()
        except OSError as error:
            raise ServerError(
                f"Cannot write to {self.home}: {error.strerror}. "
                "Point GRAPHRESP_HOME at a folder for the bundled server's data."
            ) from None
        with held:
            files = {path.name for path in self.folder.glob("*")}
            if files and not files & {"state.json", "state.json.new", "server.args"}:
                raise ServerError(
                    f"{self.folder} holds files that are not graphresp's. "
                    "Point GRAPHRESP_HOME at another folder."
                )
            yield

    def _launch(self) -> None:
        """Install, configure and start Neo4j, without waiting for it to answer."""
        java.executable()  # before the download
        jars = [*install(self.release), *self.extra_jars]
        self._end("admin")
        if self._state().get("importing"):  # an import was cut short, into an empty database
            for part in ("databases", "transactions"):
                shutil.rmtree(self.folder / "data" / part / "neo4j", ignore_errors=True)
        bolt, http = _free_ports([self._state().get(name, 0) for name in ("bolt", "http")])
        self._remember(bolt=bolt, http=http, importing=False)
        self._configure()
        if not self.is_set_up:
            self._set_password()
        places = [f"--home-dir={self.folder}", f"--config-dir={self.folder / 'conf'}"]
        arguments = [self.release.main_class, *places, "--console-mode"]
        self._remember(server=java.launch(self.folder, "server", jars, arguments).pid)

    def _configure(self) -> None:
        """Write neo4j.conf."""
        state = self._state()
        settings = _FIXED_SETTINGS | {
            "server.bolt.listen_address": f"{HOST}:{state['bolt']}",
            "server.bolt.advertised_address": f"{HOST}:{state['bolt']}",
            "server.http.listen_address": f"{HOST}:{state['http']}",
            "server.http.advertised_address": f"{HOST}:{state['http']}",
            "server.memory.pagecache.size": f"{java.page_cache_mb()}m",
            "browser.post_connect_cmd": self.on_connect,
            **self.settings,
        }
        for name in ("conf", "web"):  # Neo4j serves Browser only if web/ exists
            (self.folder / name).mkdir(exist_ok=True)
        lines = (f"{name}={value}".replace("\\", "\\\\") for name, value in settings.items())
        java.write_private(self.folder / "conf" / "neo4j.conf", "\n".join(lines) + "\n")

    def _set_password(self) -> None:
        if (self.folder / "data" / "databases" / "system").exists():
            raise ServerError(
                f"The password file {self.password_file} is gone. Put it back, or delete the "
                "server's data with `graphresp server reset`."
            )
        password = secrets.token_hex(12)
        with stage("Setting up the bundled server"):
            self._admin(["dbms", "set-initial-password", password], "Setting the password failed")
        java.write_private(self.password_file, password + "\n")

    def _admin(self, arguments: Sequence[str], failure: str) -> None:
        """Run neo4j-admin to its end. If it fails, the error starts with the words `failure`."""
        command = ["org.neo4j.cli.AdminTool", *arguments]
        process = java.launch(self.folder, "admin", install(self.release), command)
        self._remember(admin=process.pid)
        try:
            if process.wait():
                raise self._failure("admin", failure)
        finally:
            process.kill()
            (self.folder / "admin.args").unlink()

    def _await_ready(self) -> bool:
        """Wait until the server answers, dies or takes too long, and say whether it answers."""
        if self._answers():
            return True
        deadline = time.monotonic() + _TIMEOUT
        with stage("Starting the bundled server"):
            while self._process("server") and time.monotonic() < deadline:
                if self._answers():
                    return True
                time.sleep(0.1)
        return False

    def _answers(self) -> bool:
        """Say whether the HTTP port, which Neo4j opens last, names our Bolt port."""
        state = self._state()
        connection = HTTPConnection(HOST, state["http"], timeout=2)
        try:
            connection.request("GET", "/", headers={"Accept": "application/json"})
            return f":{state['bolt']}".encode() in connection.getresponse().read()
        except (OSError, HTTPException):
            return False
        finally:
            connection.close()

    def _end(self, role: str) -> bool:
        """End the process of a role, "server" or "admin", and say whether it was running."""
        if not (process := self._process(role)):
            return False
        deadline = time.monotonic() + _TIMEOUT
        with stage("Stopping the bundled server"), suppress(psutil.NoSuchProcess):
            process.terminate()
            while process.is_running() and not _finished(process):
                if time.monotonic() > deadline:
                    process.kill()
                time.sleep(0.05)
        return True

    def _process(self, role: str) -> psutil.Process | None:
        pid = self._state().get(role)
        return java.launched(self.folder, role, pid) if isinstance(pid, int) else None

    def _state(self) -> dict[str, Any]:
        """Read state.json, which keeps ports, process ids and the like between commands."""
        try:
            return dict(json.loads((self.folder / "state.json").read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return {}

    def _remember(self, **changes: Any) -> None:
        """Change entries of state.json."""
        self.folder.mkdir(mode=0o700, exist_ok=True)
        java.write_private(self.folder / "state.json", json.dumps(self._state() | changes))

    def _log(self, role: str) -> str:
        return (self.folder / f"{role}.log").read_text(encoding="utf-8", errors="replace")

    def _failure(self, role: str, what: str) -> ServerError:
        """Make an error that quotes the likeliest cause from this role's log."""
        lines = [line.strip() for line in self._log(role).splitlines() if line.strip()]
        lines = [line for line in lines if not line.startswith(("at ", "..."))]
        causes = [line for line in lines if line.startswith("Caused by")]
        errors = [line.partition(" ERROR ")[2] for line in lines if " ERROR " in line]
        cause = (causes or errors or lines or ["no output"])[-1]
        return ServerError(f"{what}: {cause[:300]} See {self.folder / role}.log.")


def _finished(process: psutil.Process) -> bool:
    """Say whether a process is dead and only waits for its parent. Its files are closed then."""
    return bool(process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1)


def _free_ports(preferred: list[int]) -> list[int]:
    """Choose the preferred ports where they are free, so that links keep working, or others."""
    probes = []
    for port in preferred:
        try:
            probes.append(socket.create_server((HOST, port)))
        except OSError:
            probes.append(socket.create_server((HOST, 0)))
    ports = [probe.getsockname()[1] for probe in probes]
    for probe in probes:
        probe.close()
    return ports
