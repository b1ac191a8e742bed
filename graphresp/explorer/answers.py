"""Working on one question at a time, in the background, so that a new one can cancel it."""

import gc
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from graphresp import Graph, GraphrespError, InputError, Question, Settings, Stages, Study
from graphresp.runtime.context import spelled_as_here

_REPLACED = "A newer question took this one's place. Ask it again."
_WORTH_A_PREVIEW = 8_000_000  # links; with fewer, solving takes hardly longer than estimating


class Asked(NamedTuple):
    question: Question
    without: tuple[str, ...]


Studies = Callable[[tuple[str, ...]], tuple[Graph, Study]]


class Answer:
    """The page gets it in parts. Each of `results` is from the stage that `names` has there.

    With a preview, the trace and the subset come twice: first estimated, and then solved.
    """

    stages: Stages | None = None

    graph: Graph | None = None  # without the nodes that are left out

    def __init__(self, asked: Asked, has_preview: bool) -> None:
        self.asked, self._is_replaced = asked, False
        self._quick = [True, False] if has_preview else [False]
        self.names = ["trace", "subset"] * len(self._quick) + ["analysis"]
        self.results: list[Future[Any]] = [Future() for _ in self.names]

    def _computed(self, study_of: Studies) -> Iterator[object]:
        self.graph, study = study_of(self.asked.without)
        stages = self.stages = study.stages(self.asked.question)
        if self._is_replaced:
            stages.cancel()
        for quick in self._quick:
            try:
                yield stages.trace(quick=quick)
            except InputError as too_faint:  # the page says so, and goes on
                yield too_faint
            yield stages.subset(quick=quick)
        yield stages.analysis()

    def work(self, study_of: Studies) -> None:
        gc.collect()  # this frees the last answer's figures before the new one takes its memory
        try:
            for waiting, result in zip(self.results, self._computed(study_of), strict=True):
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
        self._studies: dict[tuple[str, ...], tuple[Graph, Study]] = {
            (): (graph, Study(graph, settings))
        }
        self._settings, self._lock = settings, threading.Lock()
        self._has_preview = graph.links >= _WORTH_A_PREVIEW
        self._worker = ThreadPoolExecutor(1, "explorer")
        self._latest: Answer | None = None
        self.leaders = self._study_of(())[1].analyze().leaders  # this also makes the ranks early

    def _study_of(self, without: tuple[str, ...]) -> tuple[Graph, Study]:
        """Leaving nodes out takes a copy of the graph. Only the latest such copy is kept."""
        if without not in self._studies:
            self._studies = {(): self._studies[()]}
            graph = self._studies[()][0].without(without)
            self._studies[without] = graph, Study(graph, self._settings)
        return self._studies[without]

    def to(self, asked: Asked) -> Answer:
        with self._lock:
            latest = self._latest
            if latest is None or latest.asked != asked or latest.has_failed:
                if latest:
                    latest.cancel()
                latest = self._latest = Answer(asked, self._has_preview)
                self._worker.submit(spelled_as_here(latest.work), self._study_of)
            return latest

    def following(self, asked: Asked) -> Answer:
        """For a page that has its first part. It must not cancel a newer page's question."""
        latest = self._latest
        if latest is None or latest.asked != asked:
            raise GraphrespError(_REPLACED)
        return latest

    def close(self) -> None:
        with self._lock:
            if self._latest:
                self._latest.cancel()
            self._worker.shutdown()
