"""The client or the server dies, or Ctrl-C is pressed."""

import random
import signal

import neo4j
import pytest
from hypothesis import settings
from support.relay import COMMIT, VALUES, Relay
from support.workbench import PAIR, Workbench, cli, complaint, spawn

import graphresp
from graphresp import Question, Settings

CLAIM = b"MERGE (a:GrAnalysis"


class Crash:
    """A database with an analysis at alpha 0.5, and a command that would replace or drop it."""

    def __init__(self, bench, sample, command):
        self.bench, self.before = bench, bench.untouched_dump()
        self.command = (
            ("drop", "--yes") if command == "drop" else ("sync", *PAIR, "--write-top", 150)
        )
        self.ranks = {
            a: graphresp.analyze(sample, settings=Settings(alpha=a)).scores for a in (0.5, 0.85)
        }
        self.prepare()
        with Relay(bench.server.uri, COMMIT, start=CLAIM) as relay:
            cli(*self.command, env=bench.env | {"NEO4J_URI": relay.uri})
        self.commits = relay.seen

    def prepare(self):
        graphresp.sync(self.bench.database, Question(inject="Tea"), settings=Settings(alpha=0.5))

    def points(self, count):
        """Seeded commits of the writing phase, and whether the server receives each."""
        count = min(self.commits, count * max(1, settings().max_examples // 100))
        chosen = random.Random(8).sample(range(1, self.commits + 1), count)
        return [(at, number % 2 == 0) for number, at in enumerate(chosen)]

    def check_and_heal(self):
        bench = self.bench
        statuses = [row["status"] for row in bench.json("list")["analyses"]]
        if statuses == ["complete"]:
            analysis, values = bench.database.show(), bench.values("gr_pagerank")
            expected = self.ranks[analysis.alpha].pagerank[list(values)].to_dict()
            assert values == pytest.approx(expected, abs=1e-10)
            assert len(values) == analysis.written["nodes"] and analysis.stale is None
        elif statuses:
            assert statuses == ["writing"] and "interrupted" in bench.complaint("show")
        now = bench.dump()
        for id_, (labels, properties) in self.before["nodes"].items():
            assert (
                labels <= now["nodes"][id_][0]
                and properties.items() <= now["nodes"][id_][1].items()
            )
        assert self.before["relationships"].items() <= now["relationships"].items()

        bench.cli(*self.command, status=0 if statuses or self.command[0] == "sync" else 1)
        if self.command[0] == "sync":
            assert bench.database.show().alpha == 0.85
        else:
            assert bench.dump() == self.before
        return statuses

    def check_nothing_is_left(self):
        if self.command[0] == "sync":
            self.bench.cli("drop", "--yes")
        assert self.bench.dump() == self.before


@pytest.mark.long
@pytest.mark.parametrize("command", ["sync", "drop"])
def test_a_killed_client_harms_nothing_and_a_rerun_heals(loaded, sample, command):
    crash, seen = Crash(loaded, sample, command), []
    for at, passed_on in crash.points(3):
        crash.prepare()

        def kill():
            client.kill()  # noqa: B023
            relay.cut()

        with Relay(loaded.server.uri, COMMIT, at, kill, CLAIM, passed_on) as relay:
            client = spawn(*crash.command, env=loaded.env | {"NEO4J_URI": relay.uri})
            client.communicate()
        assert client.returncode not in (0, 1)
        seen += crash.check_and_heal()
    assert "writing" in seen
    crash.check_nothing_is_left()


@pytest.mark.long
@pytest.mark.parametrize("command", ["sync", "drop"])
def test_a_killed_server_harms_nothing_and_a_rerun_heals(loaded, sample, command, monkeypatch):
    for patience in ("_GONE", "_GONE_WITH_WORK"):
        monkeypatch.setattr(f"graphresp.database.connection.transactions.{patience}", 0.5)
    crash, server = Crash(loaded, sample, command), loaded.server
    for at, passed_on in crash.points(1):
        crash.prepare()
        with Relay(server.uri, COMMIT, at, server.kill, CLAIM, passed_on) as relay:
            result = cli(*crash.command, env=loaded.env | {"NEO4J_URI": relay.uri}, status=(0, 1))
        assert relay.acted.is_set()
        assert result.exit_code == 0 or "connection was lost" in result.stderr
        assert "cannot be reached" in complaint("list", env=loaded.env)
        server.start()
        crash.bench = Workbench(server, wipe=False)
        crash.check_and_heal()
    crash.check_nothing_is_left()


@pytest.mark.parametrize(
    ("marker", "state"), [(b"UNWIND $pages", "No write was under way"), (VALUES, "'writing'")]
)
def test_ctrl_c_stops_even_a_waiting_transaction_and_says_the_state(loaded, marker, state):
    def interrupt():
        client.send_signal(signal.SIGINT)
        client.wait(30)

    with Relay(loaded.server.uri, marker, 1, interrupt) as relay:
        client = spawn("sync", env=loaded.env | {"NEO4J_URI": relay.uri})
        errors = client.communicate()[1]
    assert client.returncode == 130 and state in errors and "Traceback" not in errors, errors


def test_a_failure_to_close_the_driver_does_not_hide_ctrl_c(server, monkeypatch):
    def close_while_sending(driver, close=neo4j.Driver.close):
        close(driver)
        raise BufferError

    monkeypatch.setattr(neo4j.Driver, "close", close_while_sending)
    with pytest.raises(KeyboardInterrupt), graphresp.connect(server.uri, password=server.password):
        raise KeyboardInterrupt
