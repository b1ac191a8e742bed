"""The failures that graphresp foresees. Each message names the cause and the fix."""

from collections.abc import Mapping
from typing import Any

from graphresp.errors.spelling import option as option


def with_notes(message: str, error: BaseException) -> str:
    """Return a message about an error, followed by the notes that were added to the error."""
    return " ".join([message, *getattr(error, "__notes__", ())])


class GraphrespError(Exception):
    """The base of every failure that graphresp foresees. Its message names the cause and the fix.

    Attributes:
        analysis: If `sync` fails while it writes, the `Analysis` that it computed. Otherwise None.

    Example:
        >>> try:
        ...     graphresp.read_graph("missing.csv")
        ... except graphresp.GraphrespError as error:
        ...     print(type(error).__name__)
        InputError
    """

    analysis: Any = None


class InputError(GraphrespError):
    """An option, title, graph or file cannot be used as it is.

    Example:
        >>> try:
        ...     graphresp.Question(size=0)
        ... except graphresp.InputError as error:
        ...     print(error)
        `size` must be 1 or more.
    """


class UsageError(InputError):
    """Options are out of range or contradict each other."""


class TooFaintError(InputError):
    """Even the strongest path is too unlikely for float64 to compute a trace."""


class UnclearEndsError(InputError):
    """A table does not show which columns are a link's ends. `suggested` is FROM,TO."""

    def __init__(self, message: str, suggested: str | None = None) -> None:
        super().__init__(message)
        self.suggested = suggested


class NotConvergedError(GraphrespError):
    """A solve did not reach the tolerance, so there is no result.

    A larger `tolerance` or a smaller `alpha` in the `Settings` makes the solve easier.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1], [1, 0]])
        >>> try:
        ...     result = graphresp.analyze(graph)
        ... except graphresp.NotConvergedError:
        ...     result = graphresp.analyze(graph, settings=graphresp.Settings(tolerance=1e-6))
        >>> result.error_bound <= 1e-6
        True
    """


class TooLargeError(GraphrespError):
    """The job needs more memory than it may use. It is refused before it starts.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1], [1, 0]])
        >>> try:
        ...     graphresp.analyze(graph, settings=graphresp.Settings(memory=0.01))
        ... except graphresp.TooLargeError as error:
        ...     print("`memory` allows 0.01 GB" in str(error))
        True
    """


class DatabaseError(GraphrespError):
    """Neo4j cannot be reached, refuses, or does not hold what was asked for.

    Example:
        >>> try:
        ...     db.show("never_stored")
        ... except graphresp.DatabaseError as error:
        ...     print("never_stored" in str(error))
        True
    """


class ServerError(GraphrespError):
    """The bundled server cannot be installed, started or stopped."""


class SelectionError(DatabaseError):
    """The selection matches no graph. `options` are those of one that would."""

    def __init__(self, cause: str, options: Mapping[str, object] | None = None) -> None:
        self.cause, self.options = cause, options or {}
        advice = " ".join(option(*each) for each in self.options.items())
        super().__init__(f"{cause} Try: {advice}" if advice else cause)
