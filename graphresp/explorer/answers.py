"""Working on one question at a time, in the background, so that a new one can cancel it."""

import gc
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from graphresp import Graph, GraphrespError, InputError, Question, Settings, Stages, Study
from graphresp.analysis.study import ROUGH
from graphresp.runtime.context import spelled_as_here

_REPLACED = "A newer question took this one's place. Ask it again."
_WORTH_A_PREVIEW = 4_000_000  # links


class Answer:
    """The page gets it in parts. Each of `results` is from the stage that `names` has there.

    With a preview, the trace and the subset come twice: first roughly, and then exactly. The exact
    ones start afresh, since going on from the preview would give other last digits than `sync`.
    """

    stages: Stages | None = None

    def __init__(self, study: Study, question: Question, has_preview: bool) -> None:
        self._study, self.question, self._is_replaced = study, question, False
        self._rough = [True, False] if has_preview else [False]
        self.names = ["trace", "subset"] * len(self._rough) + ["analysis"]
        self.results: list[Future[Any]] = [Future() for _ in self.names]

    def _computed(self) -> Iterator[object]:
        for rough in self._rough:
            stages = self.stages = self._study.stages(self.question, rough=rough)
            if self._is_replaced:
                stages.cancel()
            try:
                yield stages.trace()
            except InputError as too_faint:  # the page says so, and goes on
                yield too_faint
            yield stages.subset()
        yield stages.analysis()

    def work(self) -> None:
        gc.collect()  # this frees the last answer's figures before the new one takes its memory
        try:
            for waiting, result in zip(self.results, self._computed(), strict=True):
                waiting.set_result(result)
        except Exception as error:
            for waiting in self.results:
                if not waiting.done():
                    waiting.set_exception(GraphrespError(_REPLACED) if self._is_replaced else error)

    def cancel(self) -> None:
        self._is_replaced = True
        if self.stages:
            self.stages.cancel()

    @property
    def has_failed(self) -> bool:
        return self.results[-1].done() and self.results[-1].exception() is not None


class Answers:
    """Only the latest is kept, since each holds several values for every node."""

    def __init__(self, graph: Graph, settings: Settings) -> None:
        self._study, self._lock = Study(graph, settings), threading.Lock()
        self._has_preview = graph.links >= _WORTH_A_PREVIEW and settings.tolerance < ROUGH
        self._worker = ThreadPoolExecutor(1, "explorer")
        self._latest: Answer | None = None
        self.leaders = self._study.analyze().leaders  # this also makes the ranks ahead of time

    def to(self, question: Question) -> Answer:
        with self._lock:
            latest = self._latest
            if latest is None or latest.question != question or latest.has_failed:
                if latest:
                    latest.cancel()
                latest = self._latest = Answer(self._study, question, self._has_preview)
                self._worker.submit(spelled_as_here(latest.work))
            return latest

    def following(self, question: Question) -> Answer:
        """For a page that has its first part. It must not cancel a newer page's question."""
        latest = self._latest
        if latest is None or latest.question != question:
            raise GraphrespError(_REPLACED)
        return latest

    def close(self) -> None:
        with self._lock:
            if self._latest:
                self._latest.cancel()
            self._worker.shutdown()
