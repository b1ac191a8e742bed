"""A pytest plugin that ends what pytest-timeout's signal cannot, and leaves no server running.

At its timeout a test gets a signal, fails with a traceback, and has its fixtures torn down. But
compiled code does not see the signal, and the teardown can hang too. So a test that takes a fifth
longer still ends its whole worker, after printing the stack of every thread.
"""

import faulthandler
import os
import sys
import threading
from contextlib import suppress

import psutil
import pytest
from pytest_timeout import is_debugging

from graphresp.server.bundled import Server

_GRACE = 1.2
_TIMER = pytest.StashKey[threading.Timer]()
_FOLDER = pytest.StashKey[os.PathLike]()


@pytest.fixture(scope="session", autouse=True)
def _no_server_outlives_the_tests(pytestconfig, tmp_path_factory):
    """Kill at the end any server whose start was cut short, so that no fixture owns it."""
    pytestconfig.stash[_FOLDER] = tmp_path_factory.getbasetemp()
    yield
    _kill(_servers(pytestconfig))


@pytest.hookimpl(tryfirst=True)
def pytest_timeout_set_timer(item, settings):
    """Start the second timer. Returning None lets pytest-timeout set its own as well."""
    item.stash[_TIMER] = threading.Timer(_GRACE * settings.timeout, _end_worker, [item])
    item.stash[_TIMER].daemon = True
    item.stash[_TIMER].start()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Cancel the second timer only after the teardown; pytest-timeout cancels at any failure."""
    try:
        return (yield)
    finally:
        if timer := item.stash.get(_TIMER, None):
            timer.cancel()


def _end_worker(item):
    """Print every thread's stack, kill the processes that the tests started, and exit."""
    if is_debugging():
        return
    try:
        item.config.pluginmanager.getplugin("capturemanager").suspend_global_capture()
        print(f"\nTimeout: {item.nodeid} could not be interrupted.", file=sys.stderr, flush=True)
        faulthandler.dump_traceback(sys.__stderr__)
        _kill([*psutil.Process().children(recursive=True), *_servers(item.config)])
    finally:
        os._exit(1)


def _servers(config):
    """Yield the Neo4j processes in this worker's temporary folder, which need not be its children."""
    for state in config.stash[_FOLDER].glob("**/server/state.json"):
        with suppress(psutil.NoSuchProcess):
            if address := Server(state.parents[1]).address():
                yield psutil.Process(address.pid)


def _kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
