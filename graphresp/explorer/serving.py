"""Serving the explorer on loopback until Ctrl-C."""

import gc
import logging
import secrets
import sys
import threading
import time
from collections.abc import Callable

from waitress import create_server

from graphresp.analysis.single import subset_size
from graphresp.explorer import app
from graphresp.explorer.answers import Answers
from graphresp.options import Question
from graphresp.progress import stage
from graphresp.runtime.threads import threads

_HOST = "127.0.0.1"
_THREADS = 12  # most of them wait for a stage
_TURN = 0.0005  # seconds; while one stage is drawn, the solver waits this long between its passes


def serve(subject: app.Subject, announce: Callable[[str], None]) -> None:
    """`announce` gets the page's address, once all that questions share is ready."""
    basis, token = subject.basis, secrets.token_urlsafe(24)
    graph, members = basis.graph, subset_size(Question(inject=0, **subject.shape))
    basis.blocks(members, batch=True)
    with threads(basis.settings.threads):
        basis.leaders()
    with stage("Indexing titles"):
        graph.search("a")
    gc.freeze()  # each question starts with a collection, which need not go through all this
    sys.setswitchinterval(_TURN)
    answers = Answers(basis)
    logging.getLogger("waitress").setLevel(logging.ERROR)  # it remarks on its queue
    site = app.create(subject, answers, token)
    server = create_server(site, host=_HOST, port=0, threads=_THREADS)
    # On Ctrl-C, waitress itself would wait for requests that in turn wait for the solver.
    threading.Thread(target=server.run, daemon=True).start()
    try:
        announce(f"http://{_HOST}:{server.effective_port}/{token}/")
        while True:
            time.sleep(1)
    finally:
        answers.close()
