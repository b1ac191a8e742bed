"""The socket on which the explorer listens, and the token that its addresses begin with."""

import re
import secrets
import socket
from ipaddress import ip_address

from graphresp.errors import InputError, UsageError, option
from graphresp.runtime.progress import log

_LOOPBACK = "127.0.0.1"
_EVERYWHERE = {"0.0.0.0": _LOOPBACK, "::": "::1"}
_SHORT_TOKEN = 16  # characters


class Listener:
    """A listening socket and an access token.

    Make it before the graph is read, which takes long, so that a taken port shows early.
    """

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
    """Return the user's own token, or refuse one that cannot be part of an address."""
    if not re.fullmatch(r"[A-Za-z0-9_-]+", token):
        raise UsageError("GRAPHRESP_TOKEN goes into an address. Use only letters, digits, _ and -.")
    if len(token) < _SHORT_TOKEN:
        log.warning(f"GRAPHRESP_TOKEN is easy to guess. Use {_SHORT_TOKEN} characters or more.")
    return token


def _listening(host: str, port: int) -> socket.socket:
    """Open the socket, or say why that is not possible."""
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
