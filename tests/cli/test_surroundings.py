"""What Windows and containers do differently, as far as Linux can show it."""

import os
import shutil
import signal
import socket
import subprocess
import sys

import psutil
import pytest
from support.workbench import spawn

from graphresp.service.listener import Listener

# Click looks at os.name only as it reads the command line.
AS_ON_WINDOWS = """
import os, sys, types, typer.core
from graphresp.cli.main import main
typer.core.os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
sys.stdout.reconfigure(encoding="cp1252")
main()
"""


@pytest.mark.long
def test_on_windows_a_star_stays_a_star_and_a_pipe_gets_utf_8(file):
    path = file("source,target\n*,Łódź\n")
    process = spawn("trace", "*", "Łódź", "--file", path, start=("-c", AS_ON_WINDOWS))
    assert "* → Łódź" in process.communicate(timeout=200)[0]


@pytest.mark.long
def test_an_encoding_without_arrows_gets_plain_ones(file):
    path = file("source,target\na,b\n")
    process = spawn("trace", "a", "b", "--file", path, env={"PYTHONIOENCODING": "ascii"})
    printed = process.communicate(timeout=200)[0]
    assert "a -> b" in printed and "\\" not in printed


@pytest.mark.long
def test_as_process_1_it_ends_on_sigterm(on_sample):
    alone = ["unshare", "--pid", "--fork", "--kill-child"]
    if not shutil.which("unshare") or subprocess.run([*alone, "true"]).returncode:
        pytest.skip("this user cannot make a namespace for processes")
    command = [*alone, sys.executable, "-m", "graphresp", "explore", "--no-open", *on_sample[1:]]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline().startswith("Open http")
            os.kill(psutil.Process(process.pid).children()[0].pid, signal.SIGTERM)
            assert process.wait(30) == 0
        finally:
            process.kill()


def test_cypher_is_given_an_address_that_neo4j_can_reach():
    elsewhere = "198.51.100.7"  # reserved for examples; nothing is sent there
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        if probe.connect_ex((elsewhere, 9)):
            pytest.skip("this machine has no network")
        ours = probe.getsockname()[0]
    listener = Listener(None, None, None)
    with listener.socket:
        assert listener.url_for("localhost") == listener.url and listener.url_for(elsewhere) is None
    with socket.socket() as listener.socket:  # as with --host 0.0.0.0, but it never listens
        listener.socket.bind(("0.0.0.0", 0))
        assert listener.url_for(elsewhere).startswith(f"http://{ours}:")
