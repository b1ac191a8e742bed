"""Working on one question at a time, in the background, so that a new one can cancel it."""

import gc
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from itertools import islice
from typing import Any

from graphresp.analysis import single
from graphresp.analysis.basis import Basis
from graphresp.errors import GraphrespError
from graphresp.options import Question
from graphresp.runtime.cancelling import CancelledError, cancelled_by

TRACE, MEMBERS, WHOLE = range(3)
_REPLACED = "A newer question took this one's place. Ask it again."
_ROUGH = 1e-4  # a preview's tolerance, which takes little over half the default's time
_WORTH_A_PREVIEW = 4_000_000  # links


class Answer:
    """`stages` are those of `single.stages`, and `kinds` says which is which.

    On a large graph, the trace and the members come twice: first roughly, as a preview.
    The exact ones start afresh. Going on from the preview would give other last digits than `sync`.
    """

    def __init__(self, basis: Basis, question: Question) -> None:
        self._basis, self.question, self.stop = basis, question, threading.Event()
        is_slow = basis.graph.links >= _WORTH_A_PREVIEW and basis.settings.tolerance < _ROUGH
        self._preview = [TRACE, MEMBERS] if is_slow else []
        self.kinds = [*self._preview, TRACE, MEMBERS, WHOLE]
        self.stages: list[Future[Any]] = [Future() for _ in self.kinds]

    def _results(self) -> Iterator[Any]:
        with closing(single.stages(self._basis.roughly(_ROUGH), self.question)) as rough:
            yield from islice(rough, len(self._preview))
        yield from single.stages(self._basis, self.question)

    def work(self) -> None:
        gc.collect()  # the last answer's figures, before this one takes its memory
        try:
            with cancelled_by(self.stop):
                for waiting, result in zip(self.stages, self._results(), strict=True):
                    waiting.set_result(result)
        except Exception as error:
            if isinstance(error, CancelledError):
                error = GraphrespError(_REPLACED)
            for waiting in self.stages:
                if not waiting.done():
                    waiting.set_exception(error)

    @property
    def has_failed(self) -> bool:
        return self.stages[-1].done() and self.stages[-1].exception() is not None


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
                latest = self._latest = Answer(self._basis, question)
                self._worker.submit(latest.work)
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
