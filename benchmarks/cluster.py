"""What each process of a Dask cluster holds at its peak, against computing in one process."""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import race, report, watch
from graphresp import Question, Settings, analyze, read_graph


def _reduced(path, scheduler):
    graph = read_graph(path)
    question, settings = Question(members=graph.keys_of(range(16))), Settings(scheduler=scheduler)
    return lambda: analyze(graph, question, settings).g_qr.to_numpy()


def run(path):
    from distributed import Client

    with tempfile.TemporaryDirectory() as folder, ExitStack() as cleanup:
        file, processes = Path(folder) / "scheduler.json", {}
        common = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        for role, options in (
            ("scheduler", ["--port=0"]),
            ("worker", ["--no-nanny", "--nthreads=1"]),
        ):
            command = [sys.executable, "-m", "dask", role, f"--scheduler-file={file}"]
            process = subprocess.Popen([*command, *common, *options], stderr=subprocess.DEVNULL)
            cleanup.callback(process.kill)
            processes[role] = process
        with Client(scheduler_file=str(file)) as client:
            address = client.scheduler.address
        with ThreadPoolExecutor() as pool:
            job = pool.submit(race, 3, *(partial(_reduced, path, at) for at in (address, None)))
            peaks = {role: pool.submit(watch, p.pid, job.done) for role, p in processes.items()}
    ours, peer = job.result()
    held = ", ".join(f"{role} {peak.result() / 1e9:.2f} GB" for role, peak in peaks.items())
    gap = np.abs(ours.answer - peer.answer).max()
    report(f"16 members through Dask: {held}", ours, "one process", peer, gap, 0)
