"""A loopback relay to a test's own server, which acts at an exact point of the conversation."""

import socket
import threading
from contextlib import suppress

COMMIT = b"\x00\x02\xb0\x12\x00\x00"  # Bolt's message
_HELLO = b"\x60\x60\xb0\x17"  # before the versions of Bolt that a client offers
PULL = b"\xb1\x3f\xa1\x81n"  # the one that fetches a query's rows
VALUES = b"$pagerank[i]"  # a batch of per-node values


class Relay:
    """A proxy that counts `marker` in what clients send, from the first `start` on.

    At occurrence number `at` it calls `action`: before passing that message on, or else once
    the server has answered it. `cut` as the action drops the connections.
    """

    def __init__(self, uri, marker, at=None, action=None, start=b"", passed_on=False):
        self._port = int(uri.rpartition(":")[2])
        self._marker, self._at, self._start, self._passed_on = marker, at, start, passed_on
        self._action = action or self.cut
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets, self._due, self._lock = [], set(), threading.Lock()
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        self.seen, self.acted, self.down = 0, threading.Event(), False
        self.offers = None  # a version of Bolt, to be offered in place of the client's
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut()
        for end in self._sockets:
            end.close()

    def cut(self):
        """Drop the connections that are open, but none that the client opens in answer."""
        self._shut(*self._sockets)

    def _accept(self):
        while True:
            try:
                client, _ = self._listener.accept()
            except OSError:
                return
            try:
                if self.down:
                    raise ConnectionRefusedError
                server = socket.create_connection(("127.0.0.1", self._port))
            except OSError:
                client.close()
                continue
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._sockets += [client, server]
            for ends in ((client, server, True), (server, client, False)):
                threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, source, target, from_client):
        """Pass on what one end sends, and run the action when its moment comes."""
        with suppress(OSError):
            while data := source.recv(1 << 20):
                reached = from_client and self._reached(data)
                if reached and self._passed_on:
                    self._due.add(target)
                elif reached or source in self._due:
                    self._action()
                    self._due.clear()
                    self.acted.set()
                    if self._action == self.cut:
                        break
                is_hello = from_client and self.offers and data.startswith(_HELLO)
                target.sendall(_HELLO + self.offers.ljust(16, b"\0") if is_hello else data)
        self._shut(source, target)

    def _reached(self, data):
        """Count the marker in a client's data, and say whether this is the occurrence to act at."""
        with self._lock:
            self._start = b"" if self._start in data else self._start
            if self._start or self._marker not in data:
                return False
            self.seen += 1
            return self.seen == self._at

    @staticmethod
    def _shut(*ends):
        for end in ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
