"""The bundled server, the demo and Neo4j Browser."""

import hashlib
import json
import os
import re
import socket
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import psutil
import pytest
from support import chromium
from support.graphs import links_of
from support.workbench import cli, cli_json, complaint, spawn

import graphresp
from graphresp.errors import ServerError
from graphresp.server import jars
from graphresp.server.bundled import Server
from graphresp.views.words import NEGATIVE, POSITIVE


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """The tests of this file follow one another in one home."""
    folder = tmp_path_factory.mktemp("bundled") / "my home, é #1"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRAPHRESP_HOME", str(folder))
        yield Server()
        Server().stop()


def drawn(link, password):
    """Sign in, run the prepared query, and return each node's colour, size and caption."""
    with chromium.page(calls_outside=True) as (page, _):  # for its fonts and analytics
        page.goto(link)
        page.fill("[data-testid=username]", "neo4j")
        page.fill("[data-testid=password]", password)
        page.click("[data-testid=connect]")
        page.wait_for_selector("[data-testid=frameCommand]:has-text(':style')")
        page.click("[data-testid=activeEditor]")
        page.keyboard.press("ControlOrMeta+Enter")
        page.wait_for_selector("circle.b-outline")
        page.wait_for_timeout(2000)  # for the ordinary links that Browser must not add
        nodes = page.eval_on_selector_all(
            "g.node",
            """nodes => nodes.map(node => [
              [...node.querySelectorAll('text')].map(text => text.textContent).join(''),
              node.querySelector('circle.b-outline').getAttribute('fill'),
              +node.querySelector('circle.b-outline').getAttribute('r'), node.__data__.propertyMap])""",
        )
        if path := os.environ.get("SCREENSHOT"):
            page.screenshot(path=path)
        return nodes, page.locator("g.relationship").count()


def check_picture(output, server, caption, kind):
    nodes, arrows = drawn(re.search(r"http://127\S+", output)[0], server.password)
    shown = cli_json("show")
    members = {member["title"]: member for member in shown["subset"]}
    links = [link for link in shown[kind] if link["linked"] or link["routed"]]
    assert arrows == len(links)
    assert len(nodes) == len({link[end] for link in links for end in ("source", "target")})
    for text, colour, radius, properties in nodes:
        member = members[properties[caption]]
        assert colour == (POSITIVE if member["p1"] > 0 else NEGATIVE)
        assert (radius > 40) == member["root"]
        start = re.sub(r"\s", "", text).partition("…")[0]
        assert len(start) >= 3 and re.sub(r"\s", "", member["title"]).startswith(start)


def test_two_starts_at_once_give_one_private_server(home):
    starts = [spawn("server", "start") for _ in range(2)]
    outputs = [start.communicate()[0] for start in starts]
    status = cli_json("server", "status")
    assert all(status["uri"] in output and home.password not in output for output in outputs)
    listening = [c for c in psutil.Process(status["pid"]).net_connections() if c.status == "LISTEN"]
    assert len(listening) == 2 and all(c.laddr.ip.endswith("127.0.0.1") for c in listening)
    assert sys.platform == "win32" or home.password_file.stat().st_mode & 0o077 == 0
    files = [p for p in home.folder.rglob("*") if p.is_file() and "databases" not in p.parts]
    assert [p.name for p in files if home.password.encode() in p.read_bytes()] == ["password"]
    with pytest.raises(graphresp.DatabaseError, match="refused"):
        graphresp.connect(status["uri"], password="neo4j")


def test_a_large_file_goes_through_the_bulk_importer(home, tmp_path, monkeypatch):
    monkeypatch.setattr("graphresp.workflows.load._WORTH_IMPORTING", 1)
    names = ["Paris", 'Say "hi", \\n', "東京 city", "two\nlines", "Rome", "Oslo"]
    (tmp_path / "nodes").write_text(
        "id,name\n"
        + "".join('{},"{}"\n'.format(n, t.replace('"', '""')) for n, t in enumerate(names)),
        encoding="utf-8",
    )
    (tmp_path / "links").write_text(
        "from,to,w\n" + "".join(f"{n},{(n + 1) % 6},{n + 0.1}\n" for n in range(6))
    )
    shape = ("--label", "City", "--key", "id", "--caption", "name", "--weight", "w")
    before = home.address()
    cli("load", tmp_path / "links", "--nodes", tmp_path / "nodes", *shape)
    assert home.address().pid != before.pid
    cli("export", tmp_path / "back.npz", *shape)
    back = graphresp.read_graph(tmp_path / "back.npz")
    assert links_of(back) == {(n, (n + 1) % 6): n + 0.1 for n in range(6)}
    assert back.captions.to_pylist() == names


def test_browser_is_styled_for_the_users_own_label(home):
    chromium.find()
    cli(
        "sync",
        "--label",
        "City",
        "--key",
        "id",
        "--caption",
        "name",
        "--inject",
        "Paris",
        "--absorb",
        "Rome",
    )
    check_picture(cli("browse", "--followers").stdout, home, "name", "followers")


def test_the_demo_leaves_the_users_own_data_alone(home):
    assert "holds your own data" in complaint("demo")
    assert cli_json("analyze", "--label", "City", "--key", "id")["nodes"] == 6


def test_a_stale_pid_and_taken_ports_are_survived_and_data_is_kept(home):
    old = home.address()
    cli("server", "stop")
    assert not cli_json("server", "status")["running"]
    state = json.loads((home.folder / "state.json").read_text())
    bystander = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    (home.folder / "state.json").write_text(json.dumps(state | {"server": bystander.pid}))
    with socket.create_server(("127.0.0.1", state["bolt"])), bystander:
        assert "was not running" in cli("server", "stop").stdout
        result = cli("analyze", "--label", "City", "--key", "id", "--json")
        assert (
            json.loads(result.stdout)["nodes"] == 6 and "Using the bundled server" in result.stderr
        )
        assert home.address().uri != old.uri and bystander.poll() is None
        bystander.kill()


def test_reset_asks_first(home):
    asked = cli("server", "reset", status=1).stderr
    assert "6 nodes and 6 relationships in the database 'neo4j' at bolt://127.0.0.1" in asked
    assert "Nothing was deleted" in asked
    assert home.address()
    cli("server", "reset", "--yes")
    assert not home.address() and not home.folder.exists()


def test_the_demo_ignores_the_environment_and_ends_in_browser(home):
    with socket.create_server(("127.0.0.1", 0)) as decoy:
        env = {
            "NEO4J_URI": f"bolt://127.0.0.1:{decoy.getsockname()[1]}",
            "NEO4J_DATABASE": "theirs",
        }
        result = cli("demo", env=env)
        decoy.setblocking(False)
        with pytest.raises(BlockingIOError):
            decoy.accept()
    assert "model-written" in result.stderr and "Isaac Newton" in result.stdout
    assert home.password not in result.output
    again = cli("demo")
    assert again.stdout.splitlines()[:45] == result.stdout.splitlines()[:45]
    assert len(cli_json("query", "table")["rows"]) == 40
    check_picture(again.stdout, home, "title", "friends")
    nodes, arrows = drawn(
        re.search(r"http://127\S+", cli("browse", "--trace").stdout)[0], home.password
    )
    trace = cli_json("show")["trace"]
    assert {node[3]["title"] for node in nodes} == {node["title"] for node in trace["drawn_nodes"]}
    assert arrows == len(trace["drawn_links"])


def test_a_folder_that_is_not_ours_is_never_reset(tmp_path):
    (tmp_path / "server").mkdir()
    (tmp_path / "server" / "thesis.tex").touch()
    assert "not graphresp's" in complaint(
        "server", "reset", "--yes", env={"GRAPHRESP_HOME": str(tmp_path)}
    )
    assert (tmp_path / "server" / "thesis.tex").exists()


def test_a_broken_download_is_refused_and_a_damaged_jar_is_fetched_again(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAPHRESP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    (tmp_path / "pins").write_text(f"{hashlib.sha256(b'whole').hexdigest()} 5 a.jar\n")
    release = jars.Release("1", tmp_path / "pins", "Main")
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as mirror:
        threading.Thread(target=mirror.serve_forever, daemon=True).start()
        monkeypatch.setenv("GRAPHRESP_MAVEN", f"http://127.0.0.1:{mirror.server_port}")
        install = partial(jars.install, release)
        with pytest.raises(ServerError, match=r"a\.jar: the answer was 404.*GRAPHRESP_MAVEN"):
            install()
        (tmp_path / "a.jar").write_bytes(b"who")
        with pytest.raises(ServerError, match="checksum is wrong"):
            install()
        assert not list((tmp_path / "cache").rglob("*.jar"))
        (tmp_path / "a.jar").write_bytes(b"whole")
        [jar] = install()
        jar.write_bytes(b"whale")
        assert install()[0].read_bytes() == b"whole"
        mirror.shutdown()
    assert install() == [jar]
