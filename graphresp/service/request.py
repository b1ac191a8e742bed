"""A whole question, as every front hands it to the service."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Generic

from graphresp.answers.shape import Computation, R
from graphresp.errors.spelling import spelling
from graphresp.options.selection import Omissions


@dataclass(frozen=True)
class Request(Generic[R]):
    """What to compute, with which options, and on which part of the graph."""

    computation: Computation[Any, R]
    question: object  # a dataclass of options
    omissions: Omissions = field(default_factory=Omissions)
    element_ids: tuple[str, ...] = ()  # those of its names of nodes that must be element ids
    needs_turn: bool = True
    # The properties to add to the result, anew for each reply. None if the question has no `show`.
    show: tuple[str, ...] | None = None

    @property
    def key(self) -> Hashable:
        """What two requests have in common if, and only if, one result serves both.

        A result's notes name options, so the caller's way of spelling those is a part of it.
        """
        whole = self.computation, repr(self.question), self.omissions, self.element_ids
        return *whole, spelling.get()
