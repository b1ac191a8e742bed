"""State that threads keep apart, and state that they share."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, Generic, TypeVar

from graphresp.errors.spelling import Spelling, spelling

T = TypeVar("T")


@contextmanager
def holding(variable: ContextVar[T], value: T) -> Iterator[None]:
    """Give a context variable a value for the length of a block, in this thread alone."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def spelled_as_here(function: Callable[..., T]) -> Callable[..., T]:
    """Wrap a function so that its messages name options as ours do, in any thread or process."""
    return partial(_spelled, spelling.get(), function)


def _spelled(spell: Spelling, function: Callable[..., T], *arguments: object) -> T:
    with holding(spelling, spell):
        return function(*arguments)


class once(Generic[T]):
    """A `cached_property` that threads can share: one computes it, and the others wait for that.

    Python 3.11's own has one lock for all objects of a class, and from 3.12 on it has none.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute, self._name = compute, compute.__name__

    def __get__(self, owner: object, kind: type | None = None) -> T:
        if owner is None:
            return self  # type: ignore[return-value]
        with vars(owner).setdefault(f"lock of {self._name}", threading.Lock()):
            if self._name not in vars(owner):
                vars(owner)[self._name] = self._compute(owner)
            value: T = vars(owner)[self._name]
            return value
