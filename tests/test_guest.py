"""Inside someone else's program: its state stays as it was, and it can stop us."""

import csv
import os
import signal
import stat
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import networkx as nx
import pytest
from support import graphs

import graphresp
from graphresp import Graph, Question, Settings
from graphresp.files.output import replacing
from graphresp.runtime import cancelling
from graphresp.solver import settling
from graphresp.views.pictures import painted


def test_threads_that_draw_leave_matplotlib_and_the_warnings_as_they_were(answer, monkeypatch):
    """The host changes both while a figure is being drawn, and keeps its changes too."""
    draw = painted.figure

    def meanwhile(*arguments):
        matplotlib.rcParams["lines.linewidth"] = 7
        warnings.filterwarnings("ignore", "the host's")
        return draw(*arguments)

    monkeypatch.setattr(painted, "figure", meanwhile)
    with matplotlib.rc_context({"svg.hashsalt": "the host's"}), warnings.catch_warnings():
        settings, filters = matplotlib.rcParams.copy(), list(warnings.filters)
        with ThreadPoolExecutor(3) as pool:
            assert all("trace" in each for each in pool.map(graphresp.figures, [answer.trace] * 6))
        settings["lines.linewidth"] = 7
        assert dict.__eq__(matplotlib.rcParams, settings)
        assert warnings.filters[0][1].pattern == "the host's" and warnings.filters[1:] == filters


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="only Linux pins threads")
@pytest.mark.parametrize("pinned", [True, False])
def test_the_calling_thread_is_never_moved_and_helpers_keep_to_its_cores(pinned, monkeypatch):
    everywhere, pin, moves = os.sched_getaffinity(0), os.sched_setaffinity, []
    allowed = {max(everywhere)} if pinned else everywhere

    def record(who, cores):
        moves.append((threading.current_thread().name, set(cores)))
        pin(who, cores)

    monkeypatch.setattr(os, "sched_setaffinity", record)
    pin(0, allowed)
    try:
        graphresp.analyze(graphs.large())
        assert os.sched_getaffinity(0) == allowed
    finally:
        pin(0, everywhere)
    assert bool(moves) == (len(allowed) > 1)
    assert all(name.startswith("graphresp") and cores < allowed for name, cores in moves)


def test_importing_everything_and_reading_a_file_changes_no_setting(file):
    script = """
import csv, gc, logging, os, signal, sys, numpy, pandas, pyarrow
def state():
    return (
        csv.field_size_limit(), numpy.geterr(), gc.get_threshold(), sys.getrecursionlimit(),
        list(logging.root.handlers), signal.getsignal(signal.SIGINT), pyarrow.cpu_count(),
    )
before = state()
import graphresp
[getattr(graphresp, name) for name in graphresp.__all__]
print(graphresp.read_graph(sys.argv[1]).links, state() == before)
"""
    path = file(f'source,target\na,b\nb,"{"c" * 200_000}"\n', "links.csv")
    assert subprocess.check_output([sys.executable, "-c", script, path]).split() == [b"2", b"True"]


def test_the_hosts_limit_on_a_cell_is_not_ours(file):
    before = csv.field_size_limit(3)
    try:
        assert graphresp.read_graph(file("source,target\nlonger,words\n", "a.csv")).links == 1
        assert csv.field_size_limit() == 3
    finally:
        csv.field_size_limit(before)


@pytest.mark.skipif(os.name != "posix", reason="Windows has no modes")
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666])
def test_a_file_keeps_its_mode_and_its_draft_is_no_more_open(tmp_path, mode):
    path, new, plain = tmp_path / ("long" * 62), tmp_path / "new", tmp_path / "plain"
    path.touch()
    path.chmod(mode)
    with replacing(path) as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == mode
        file.write(b"secret")
    assert stat.S_IMODE(path.stat().st_mode) == mode and path.read_bytes() == b"secret"
    with replacing(new), plain.open("wb"):
        pass
    assert new.stat().st_mode == plain.stat().st_mode


SLOW = Settings(alpha=0.9999)


@pytest.fixture(scope="module")
def grid():
    """At this α, one solve takes thousands of sweeps over its one component."""
    return Graph.from_networkx(nx.convert_node_labels_to_integers(nx.grid_2d_graph(300, 300)))


def interrupted(monkeypatch, interrupt):
    """Interrupt after the third batch of sweeps. The list tells which were the last of a solve."""
    settle_some, finished, lock = settling._settle_some, [], threading.Lock()
    sweeping = set()  # threads; each first does its small components, however far the other is

    def counted(*arguments):
        component, sweep = settle_some(*arguments)
        with lock:
            if sweep or threading.get_ident() in sweeping:
                sweeping.add(threading.get_ident())
                finished.append(not sweep)
            if len(finished) == 3:
                interrupt()
        return component, sweep

    monkeypatch.setattr(settling, "_settle_some", counted)
    return finished


def test_a_newer_question_stops_a_solve_between_its_sweeps(grid, monkeypatch):
    stop = threading.Event()
    stints = interrupted(monkeypatch, stop.set)
    with cancelling.cancelled_by(stop), pytest.raises(cancelling.CancelledError):
        graphresp.analyze(grid, Question(inject=0, absorb=30_100), SLOW)
    assert len(stints) <= 4 and not any(stints)


def test_ctrl_c_also_stops_the_solves_on_other_threads(grid, monkeypatch):
    main = threading.main_thread().ident
    stints = interrupted(monkeypatch, lambda: signal.pthread_kill(main, signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        graphresp.trace(grid, 0, 30_100, settings=SLOW)
    assert not any(stints)


def test_a_solve_that_pauses_between_sweeps_is_right(grid):
    """Where links go both ways, (1 − α S) P = (1 − α) / N can be checked in one product."""
    pagerank = graphresp.analyze(grid, settings=Settings(alpha=0.999)).scores.pagerank.to_numpy()
    links = grid.matrix.astype(float)
    residual = pagerank - 0.999 * (links @ (pagerank / links.sum(axis=1))) - 0.001 / grid.nodes
    assert abs(residual).sum() / 0.001 < 1e-10
