"""Working on one question at a time, in the background, so that a new one can cancel it."""

import gc
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from graphresp.analysis import single
from graphresp.analysis.basis import Basis
from graphresp.errors import GraphrespError
from graphresp.options import Question
from graphresp.solver.threads import StoppedError, stopped_by

TRACE, MEMBERS, WHOLE = range(3)
_REPLACED = "A newer question took this one's place. Ask it again."


class Answer:
    """`stages` are those of `single.stages`."""

    def __init__(self, question: Question) -> None:
        self.question, self.stop = question, threading.Event()
        self.stages: list[Future[Any]] = [Future() for _ in (TRACE, MEMBERS, WHOLE)]

    def work(self, basis: Basis) -> None:
        gc.collect()  # the last answer's figures, before this one takes its memory
        try:
            with stopped_by(self.stop):
                for waiting, result in zip(
                    self.stages, single.stages(basis, self.question), strict=True
                ):
                    waiting.set_result(result)
        except Exception as error:
            if isinstance(error, StoppedError):
                error = GraphrespError(_REPLACED)
            for waiting in self.stages:
                if not waiting.done():
                    waiting.set_exception(error)

    @property
    def has_failed(self) -> bool:
        return self.stages[WHOLE].done() and self.stages[WHOLE].exception() is not None


class Answers:
    """Only the latest is kept, since each holds several values for every node."""

    def __init__(self, basis: Basis) -> None:
        self._basis, self._lock = basis, threading.Lock()
        self._worker = ThreadPoolExecutor(1, "explorer")
        self._latest: Answer | None = None

    def to(self, question: Question) -> Answer:
        with self._lock:
            latest = self._latest
            if latest is None or latest.question != question or latest.has_failed:
                if latest:
                    latest.stop.set()
                latest = self._latest = Answer(question)
                self._worker.submit(latest.work, self._basis)
            return latest

    def following(self, question: Question) -> Answer:
        """For a page that has its first stage. It must not cancel a newer page's question."""
        latest = self._latest
        if latest is None or latest.question != question:
            raise GraphrespError(_REPLACED)
        return latest

    def close(self) -> None:
        if self._latest:
            self._latest.stop.set()
        self._worker.shutdown()
