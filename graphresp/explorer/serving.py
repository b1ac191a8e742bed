"""Serving the explorer on loopback until Ctrl-C."""

import gc
import logging
import secrets
import sys
import threading
import time
from collections.abc import Callable

from waitress import create_server

from graphresp import footprint
from graphresp.explorer import app
from graphresp.explorer.answers import Answers
from graphresp.options import Question, subset_size
from graphresp.progress import stage
from graphresp.runtime.context import spelled_as_here

_HOST = "127.0.0.1"
_THREADS = 12  # most of them wait for a stage
# While one stage is drawn, the solver waits for its turn at Python between its passes. This is
# how many seconds that may take, a tenth of the default.
_TURN = 0.0005
_LAST_REQUESTS = 10  # seconds that Ctrl-C waits for the requests under way


def serve(served: app.Served, announce: Callable[[str], None]) -> None:
    """`announce` gets the page's address, once all that questions share is ready."""
    graph, token = served.graph, secrets.token_urlsafe(24)
    members = subset_size(Question(inject=0, **served.shape))
    footprint.blocks(graph, served.settings, members, keeps=True, is_indexed=False)
    answers = Answers(graph, served.settings)
    with stage("Indexing titles"):
        graph.search("a")
    gc.freeze()  # each question starts with a collection, which need not go through all this
    sys.setswitchinterval(_TURN)
    logging.getLogger("waitress").setLevel(logging.ERROR)  # it remarks on its queue
    site = app.create(served, answers, token)
    server = create_server(spelled_as_here(site), host=_HOST, port=0, threads=_THREADS)
    # On Ctrl-C, waitress itself would wait for requests that in turn wait for the solver.
    threading.Thread(target=server.run, daemon=True).start()
    try:
        announce(f"http://{_HOST}:{server.effective_port}/{token}/")
        while True:
            time.sleep(1)
    finally:
        answers.close()
        # A request that is still drawing when Python exits can abort the process.
        server.task_dispatcher.shutdown(timeout=_LAST_REQUESTS)
