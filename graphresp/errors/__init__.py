"""The failures that graphresp foresees. Each message names the cause and the fix."""

from collections.abc import Mapping
from typing import Any

from graphresp.errors.spelling import option as option


def with_notes(message: str, error: BaseException) -> str:
    """A message about an error, followed by what was noted on it on its way up."""
    return " ".join([message, *getattr(error, "__notes__", ())])


class GraphrespError(Exception):
    """The base of every error below. If `sync` fails to write, `analysis` is what it computed."""

    analysis: Any = None


class InputError(GraphrespError):
    """A file, graph or title cannot be used as it is."""


class UsageError(InputError):
    """Options are out of range or contradict each other."""


class UnclearEndsError(InputError):
    """A table does not show which columns are a link's ends. `suggested` is FROM,TO."""

    def __init__(self, message: str, suggested: str | None = None) -> None:
        super().__init__(message)
        self.suggested = suggested


class NotConvergedError(GraphrespError):
    """A solve did not reach the tolerance, so there is no result."""


class TooLargeError(GraphrespError):
    """The job needs more memory than it may use."""


class DatabaseError(GraphrespError):
    """Neo4j cannot be reached, refuses, or does not hold what was asked for."""


class ServerError(GraphrespError):
    """The bundled server cannot be installed, started or stopped."""


class SelectionError(DatabaseError):
    """The selection matches no graph. `options` are those of one that would."""

    def __init__(self, cause: str, options: Mapping[str, object] | None = None) -> None:
        self.cause, self.options = cause, options or {}
        advice = " ".join(option(*each) for each in self.options.items())
        super().__init__(f"{cause} Try: {advice}" if advice else cause)
