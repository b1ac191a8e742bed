"""Serving the page and the API. All their addresses lie under a token."""

import logging
import re
import secrets
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import ip_address

from flask import Flask, Response, g, request
from waitress import create_server

from graphresp.errors import InputError, UsageError, option
from graphresp.runtime.context import spelled_as_here
from graphresp.runtime.progress import log
from graphresp.service import api, page
from graphresp.service.core import Service
from graphresp.service.queue import PLACES, has_gone

_LOOPBACK = "127.0.0.1"
_EVERYWHERE = {"0.0.0.0": _LOOPBACK, "::": "::1"}
_OWN_NAMES = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]+)?", re.I)
_SHORT_TOKEN = 16  # characters
_THREADS = PLACES + 8  # so that some are left to refuse, and to give what needs no turn
# While one answer is drawn, the solver waits for its turn at Python between its passes. This is
# how many seconds that may take, a tenth of the default.
_TURN = 0.0005
_LAST_REQUESTS = 10  # seconds that Ctrl-C waits for the requests under way
_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'nonce-{}'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


class Door:
    """The socket and the token. Make it before the long read, so that a taken port shows early."""

    def __init__(self, host: str | None, port: int | None, token: str | None) -> None:
        self.token = _checked(token) if token else secrets.token_urlsafe(24)
        self.takes_any_name = host is not None
        self.socket = _listening((host or _LOOPBACK).strip("[]"), port or 0)
        bound = self.socket.getsockname()[0]
        self.url = self._url(_EVERYWHERE.get(bound, bound))
        if host:
            log.warning(
                f"There is no TLS. Whoever can listen in on the way to {bound} gets the token, and "
                "with it the graph. Across a network that you do not trust, use ssh -L instead."
            )

    def url_for(self, peer: str) -> str | None:
        """Give the address by which the host `peer` reaches this socket. None if it cannot."""
        bound = self.socket.getsockname()[0]
        try:
            # Connecting a datagram socket sends nothing, but shows our address on the way there.
            with socket.socket(self.socket.family, socket.SOCK_DGRAM) as probe:
                probe.connect((peer, 9))
                ours, theirs = probe.getsockname()[0], probe.getpeername()[0]
        except OSError:
            return self.url
        if ours == theirs or ip_address(theirs).is_loopback:
            return self.url
        if ip_address(bound).is_loopback:
            return None
        return self._url(ours) if bound in _EVERYWHERE else self.url

    def _url(self, host: str) -> str:
        port = self.socket.getsockname()[1]
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/{self.token}"


def _checked(token: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]+", token):
        raise UsageError("GRAPHRESP_TOKEN goes into an address. Use only letters, digits, _ and -.")
    if len(token) < _SHORT_TOKEN:
        log.warning(f"GRAPHRESP_TOKEN is easy to guess. Use {_SHORT_TOKEN} characters or more.")
    return token


def _listening(host: str, port: int) -> socket.socket:
    if not 0 <= port < 2**16:
        raise UsageError(f"{option('port')} must be from 1 to 65535.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:  # the second is for a name that cannot be encoded
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(
            f"Cannot listen on {host}{f', port {port}' if port else ''}: {reason}. Choose another "
            f"{option('port')} or {option('host')}."
        ) from None


def _site(service: Service, storage: page.Storage | None, door: Door) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.register_blueprint(page.blueprint(service, storage), url_prefix=f"/{door.token}")
    app.register_blueprint(api.blueprint(service), url_prefix=f"/{door.token}/api")
    app.after_request(_harden)

    @app.before_request
    def admit() -> Response | None:
        g.nonce = secrets.token_urlsafe()
        has_gone.set(request.environ["waitress.client_disconnected"])
        return _turned_away(door)

    return app


def _turned_away(door: Door) -> Response | None:
    """A page from elsewhere can reach loopback under a name of its own, or post to it."""
    if not (door.takes_any_name or _OWN_NAMES.fullmatch(request.headers.get("Host", ""))):
        advice = f"For another name, start it with {option('host')}."
        return _refused(403, f"graphresp answers only as localhost or 127.0.0.1. {advice}")
    if not secrets.compare_digest(request.path.split("/")[1].encode(), door.token.encode()):
        return _refused(404, "The token is missing or wrong. Use the address that explore printed.")
    origins = None, f"http://{request.host}", f"https://{request.host}"
    is_own = request.headers.get("Sec-Fetch-Site", "same-origin") == "same-origin"
    if request.method == "POST" and not (is_own and request.origin in origins):
        return _refused(403, "Another site may not post to graphresp. Use its own page.")
    return None


def _refused(status: int, message: str) -> Response:
    log.info(f"Refused: {message}", extra={"once": True})
    return Response(message, status, mimetype="text/plain")


def _harden(response: Response) -> Response:
    response.headers.setdefault("Content-Security-Policy", _POLICY.format(g.nonce))
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response


@contextmanager
def serving(service: Service, storage: page.Storage | None, door: Door) -> Iterator[None]:
    sys.setswitchinterval(_TURN)
    logging.getLogger("waitress").setLevel(logging.ERROR)  # it remarks on its queue
    app = spelled_as_here(_site(service, storage, door))
    # Only by reading ahead does waitress see that a caller has hung up.
    options = {"threads": _THREADS, "channel_request_lookahead": 1, "connection_limit": 500}
    server = create_server(app, sockets=[door.socket], **options)
    # On Ctrl-C, waitress itself would wait for requests that in turn wait for the solver.
    threading.Thread(target=server.run, daemon=True).start()
    try:
        yield
    finally:
        service.close()
        # A request that is still drawing when Python exits can abort the process.
        server.task_dispatcher.shutdown(timeout=_LAST_REQUESTS)
