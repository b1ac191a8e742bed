"""What the page and the API both need from HTTP."""

import io
from http import HTTPStatus

from flask import Response, request
from werkzeug.wsgi import wrap_file

from graphresp.errors import DatabaseError, GraphrespError
from graphresp.runtime.cancelling import CancelledError
from graphresp.service.queue import BusyError, HasGone


class UnknownAddressError(GraphrespError):
    """There is no such question or table."""


def status_of(error: GraphrespError) -> HTTPStatus:
    """Return the HTTP status of a refusal."""
    if isinstance(error, UnknownAddressError):
        return HTTPStatus.NOT_FOUND
    if isinstance(error, BusyError | CancelledError):
        return HTTPStatus.SERVICE_UNAVAILABLE
    return HTTPStatus.BAD_GATEWAY if isinstance(error, DatabaseError) else HTTPStatus.BAD_REQUEST


def caller_has_gone() -> HasGone:
    """Return the test of whether the caller of this request has hung up."""
    has_gone: HasGone = request.environ["waitress.client_disconnected"]
    return has_gone


def shared_response(content: bytes, mimetype: str) -> Response:
    """Send bytes as a file is sent, so that the server makes no copy for each caller."""
    body = wrap_file(request.environ, io.BytesIO(content))
    response = Response(body, mimetype=mimetype, direct_passthrough=True)
    response.content_length = len(content)
    return response
