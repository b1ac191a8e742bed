"""Serving the page and the API. All their addresses lie under a token."""

import logging
import re
import secrets
import string
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote

from flask import Flask, Response, g, request
from waitress import create_server
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser, ParsingError

from graphresp.errors import option
from graphresp.runtime.context import spelled_as_here
from graphresp.runtime.progress import log
from graphresp.service import api, page
from graphresp.service.core import Service
from graphresp.service.listener import Listener
from graphresp.service.queue import PLACES

_FIRST_LINE = re.compile(rb"([A-Z]+ )([^\r\n]+) HTTP/[0-9.]+\r\n")
_OWN_NAMES = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]+)?", re.I)
_THREADS = PLACES + 8  # so that some are left to refuse, and to give what needs no turn
# While a small reply is rendered, the solver waits for Python's lock between its passes. This is
# how many seconds that may take, a tenth of the default.
_TURN = 0.0005
_LAST_REQUESTS = 10  # seconds that Ctrl-C waits for the requests under way
_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'nonce-{}'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


class _Parser(HTTPRequestParser):
    """Reads requests, and also takes an address with letters or spaces that are not encoded.

    Cypher has no function to encode them, and waitress by itself would refuse in silence.
    """

    def parse_header(self, header_plus: bytes) -> None:
        """Encode the address, and then read the header. The terminal is told if that fails."""
        if line := _FIRST_LINE.match(header_plus):
            address = quote(line[2], safe=string.punctuation).encode()
            header_plus = line[1] + address + header_plus[line.end(2) :]
        try:
            super().parse_header(header_plus)
        except ParsingError as error:
            log.info(f"Refused: The request is not valid HTTP: {error}.", extra={"once": True})
            raise


class _Channel(HTTPChannel):
    parser_class = _Parser


def _site(service: Service, storage: page.Storage | None, listener: Listener) -> Flask:
    """Make the web application: the page and the API, behind the checks of every request."""
    app = Flask(__name__, static_folder=None)
    app.register_blueprint(page.blueprint(service, storage), url_prefix=f"/{listener.token}")
    app.register_blueprint(api.blueprint(service), url_prefix=f"/{listener.token}/api")
    app.after_request(_harden)

    @app.before_request
    def admit() -> Response | None:
        g.nonce = secrets.token_urlsafe()
        return _turned_away(listener)

    return app


def _turned_away(listener: Listener) -> Response | None:
    """Refuse a request with a wrong host name or token, or a post from another site.

    A page from elsewhere can reach loopback under a name of its own, or post to it.
    """
    if not (listener.takes_any_name or _OWN_NAMES.fullmatch(request.headers.get("Host", ""))):
        advice = f"For another name, start it with {option('host')}."
        return _refused(403, f"graphresp answers only as localhost or 127.0.0.1. {advice}")
    if not secrets.compare_digest(request.path.split("/")[1].encode(), listener.token.encode()):
        return _refused(404, "The token is missing or wrong. Use the address that explore printed.")
    origins = None, f"http://{request.host}", f"https://{request.host}"
    is_own = request.headers.get("Sec-Fetch-Site", "same-origin") == "same-origin"
    if request.method == "POST" and not (is_own and request.origin in origins):
        return _refused(403, "Another site may not post to graphresp. Use its own page.")
    return None


def _refused(status: int, message: str) -> Response:
    """Make the response to a request that is turned away, and log its reason once."""
    log.info(f"Refused: {message}", extra={"once": True})
    return Response(message, status, mimetype="text/plain")


def _harden(response: Response) -> Response:
    """Add the headers that keep a page from loading or leaking anything."""
    response.headers.setdefault("Content-Security-Policy", _POLICY.format(g.nonce))
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response


@contextmanager
def serving(service: Service, storage: page.Storage | None, listener: Listener) -> Iterator[None]:
    """Serve the page and the API for the length of a block, and then end the service."""
    sys.setswitchinterval(_TURN)
    logging.getLogger("waitress").setLevel(logging.ERROR)  # it remarks on its queue
    app = spelled_as_here(_site(service, storage, listener))
    # Only by reading ahead does waitress see that a caller has hung up.
    options = {"threads": _THREADS, "channel_request_lookahead": 1, "connection_limit": 500}
    server = create_server(app, sockets=[listener.socket], **options)
    server.channel_class = _Channel
    # On Ctrl-C, waitress itself would wait for requests that in turn wait for the solver.
    threading.Thread(target=server.run, daemon=True).start()
    try:
        yield
    finally:
        service.close()
        # The callers of the work that was cancelled are still to get their refusal.
        server.task_dispatcher.shutdown(timeout=_LAST_REQUESTS)
