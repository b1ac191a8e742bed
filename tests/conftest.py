"""The fixtures and settings that all tests share."""

import gc
import os
import signal
import time
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from support import generated, servers
from support.workbench import Workbench

import graphresp
from graphresp.database.store import constraint
from graphresp.demo import sample as demo_sample

pytest_plugins = ["support.hangs"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 100)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would the commands that tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)

_BEGUN = time.monotonic()
# The tests of these fixtures are `long`.
_SERVERS_OF_THEIR_OWN = {"home", "tight", "cluster", "restorable"}
_JAVA_OPTIONS = [
    "-XX:TieredStopAtLevel=1",  # or short-lived servers spend most of their time optimising
    "-XX:ReservedCodeCacheSize=192m",  # the flag above leaves 48, and Neo4j's code then gets evicted
    "-XX:+IgnoreUnrecognizedVMOptions",  # only Linux has the next
    "-XX:+UseTransparentHugePages",
]
# The workers inherit this. Each has one core, on which idle threads of BLAS would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(10_000)  # as in the command line; the libraries' objects are many, and no garbage


def pytest_addoption(parser):
    """Add the options that choose the server, the size of the real graphs' tests, and a time limit."""
    parser.addoption("--neo4j", choices=servers.KINDS, default="5.26", help="the server to test on")
    parser.addoption("--sweep", action="store_true", help="the real graphs in full")
    parser.addoption("--within", type=float, help="seconds after which the other tests are skipped")


def pytest_runtest_setup(item):
    """Skip a test that would begin after the time that --within allows."""
    seconds = item.config.getoption("--within")
    if seconds is not None and time.monotonic() - _BEGUN > seconds:
        pytest.skip("the time that --within allows is used up")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the long tests, and keep each file's tests on one worker.

    All tests of the shared server go to one worker, since a server takes long to start and warm up.
    """
    for item in items:
        if _SERVERS_OF_THEIR_OWN & set(item.fixturenames):
            item.add_marker(pytest.mark.long)
        group = "server" if "server" in item.fixturenames else item.path.name
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session", autouse=True)
def _nothing_of_the_users(tmp_path_factory):
    """Hide the user's environment, so that tests reach only their own servers and open no windows."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("NEO4J") or name in ("DISPLAY", "WAYLAND_DISPLAY", "FORCE_COLOR"):
                patch.delenv(name)
        patch.setenv("GRAPHRESP_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("JAVA_TOOL_OPTIONS", " ".join(_JAVA_OPTIONS))
        patch.delenv("BROWSER", raising=False)
        patch.setattr("webbrowser.open", lambda url: False)
        yield


@pytest.fixture(scope="session", autouse=True)
def _each_kernel_is_compiled_once(tmp_path_factory):
    """Make a worker wait for a kernel that another is compiling, and then load it from disk."""
    folder, compile_ = tmp_path_factory.getbasetemp().parent, Dispatcher.compile

    def in_turn(kernel, signature):
        if not isinstance(kernel._cache, FunctionCache):
            return compile_(kernel, signature)
        with global_compiler_lock, FileLock(folder / f"{kernel.__name__}.lock"):
            return compile_(kernel, signature)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Dispatcher, "compile", in_turn)
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public data with known answers. If it is absent, the test is skipped."""
    folder = Path(os.environ.get("GRAPHRESP_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the reference data is absent; see CONTRIBUTING.md")
    return folder


@pytest.fixture(scope="session")
def generated_data(tmp_path_factory):
    """A folder of generated stand-ins for the public data."""
    return generated.write(tmp_path_factory.mktemp("generated"))


@pytest.fixture
def folder(request, name):
    """The folder that holds the input which the test's parameter `name` names, generated or public."""
    return request.getfixturevalue("generated_data" if name.startswith("generated") else "data")


@pytest.fixture
def as_if_large(monkeypatch):
    """Solve every graph with the compiled solver, and estimate it where that is asked for."""
    monkeypatch.setattr("graphresp.solver.rows.SMALL", -1)
    monkeypatch.setattr("graphresp.google.estimates._WORTHWHILE", 0)


@pytest.fixture
def file(tmp_path):
    """A function that writes text or bytes to a temporary file, and returns its path."""

    def write(content, name="graph"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def wikispeedia(data):
    """The public graph of 4,604 Wikipedia articles."""
    reading = graphresp.Reading(nodes=data / "wikispeedia/articles.tsv", decode_titles=True)
    return graphresp.read_graph(data / "wikispeedia/links.tsv", reading)


@pytest.fixture(scope="session")
def sample():
    """The graph of the demo's sample."""
    return demo_sample.graph()


@pytest.fixture(scope="session")
def on_sample(sample, tmp_path_factory):
    """The start of a command line that analyses the sample from a file, with no database."""
    path = tmp_path_factory.mktemp("sample") / "sample.npz"
    graphresp.write_snapshot(sample, path)
    return ("analyze", "--file", path)


@pytest.fixture(scope="session")
def answer(sample):
    """The analysis of the demo's question on the sample."""
    return graphresp.analyze(sample, demo_sample.QUESTION)


@pytest.fixture(scope="session")
def start_neo4j(request, tmp_path_factory):
    """A function that returns a context manager for a new server, of the kind that --neo4j names."""

    def start(**options):
        kind, home = request.config.getoption("--neo4j"), tmp_path_factory.mktemp("neo4j")
        return servers.running(kind, home, **options)

    return start


@pytest.fixture(scope="session")
def server(start_neo4j):
    """The Neo4j server that most database tests share."""
    with start_neo4j() as started:
        yield started


@pytest.fixture
def neo(server, monkeypatch):
    """A `Workbench` on an empty database.

    After any change of its schema, Neo4j plans every query anew, which takes seconds. So the last
    drop leaves our constraint in place, unless the test has called `untouched_dump` to see it go.
    """
    with Workbench(server) as bench:
        drop = constraint.drop_if_unused
        monkeypatch.setattr(constraint, "drop_if_unused", lambda c: bench.sees_schema and drop(c))
        yield bench


@pytest.fixture
def loaded(neo, sample):
    """A `Workbench` on a database that holds the demo's sample."""
    graphresp.load(neo.database, sample)
    return neo
