"""The HTTP status of each kind of refusal."""

from http import HTTPStatus

from graphresp.errors import DatabaseError, GraphrespError
from graphresp.runtime.cancelling import CancelledError
from graphresp.service.queue import BusyError


class UnknownAddressError(GraphrespError):
    """There is no such question or table."""


def status_of(error: GraphrespError) -> HTTPStatus:
    if isinstance(error, UnknownAddressError):
        return HTTPStatus.NOT_FOUND
    if isinstance(error, BusyError | CancelledError):
        return HTTPStatus.SERVICE_UNAVAILABLE
    return HTTPStatus.BAD_GATEWAY if isinstance(error, DatabaseError) else HTTPStatus.BAD_REQUEST
