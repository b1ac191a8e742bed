"""What every front asks: the graph that was last read, through the queue and the cache."""

import gc
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from datetime import datetime
from functools import partial
from itertools import count
from typing import Any, NamedTuple, TypeVar

from graphresp import GraphrespError, InputError, Question, Settings
from graphresp.analysis import footprint
from graphresp.answers.shape import R
from graphresp.errors import UsageError, with_notes
from graphresp.options import ALL, subset_size
from graphresp.options.declaring import Given
from graphresp.result.evidence import require_source, with_properties
from graphresp.runtime import heap
from graphresp.runtime.cancelling import CancelledError
from graphresp.runtime.progress import log
from graphresp.service import element_ids
from graphresp.service.loaded import LoadedGraph
from graphresp.service.queue import HasGone, Queue
from graphresp.service.request import Request
from graphresp.service.showing import Showing
from graphresp.service.sources import Read, Source

T = TypeVar("T")
Rendering = tuple[Hashable, Callable[[], bytes]]  # its name in the cache, and what makes it

_LIGHT = 4_000_000  # bytes. A reply that takes no more memory to render needs no turn for that.
_BETWEEN_LOOKS = 1  # seconds between two looks at whether Neo4j still answers, during a reload


class _Reading(NamedTuple):
    """A graph fresh from its source, whose ranks are still to be computed."""

    read: Read
    time: datetime  # when the reading began
    number: int  # later readings have larger ones


class Service:
    """Answers requests about one graph. Computing, drawing and reloading take turns in a queue.

    Kept answers, `find` and the rendering of small replies need no turn. `defaults` are fields of
    `Question`, such as its size, for callers that give no others.
    """

    def __init__(
        self, source: Source, settings: Settings, defaults: Given, showing: Showing | None = None
    ) -> None:
        self.source, self.settings, self.defaults = source, settings, defaults
        self._showing = showing or Showing()
        self._members = subset_size(Question(inject=0, **defaults))
        self._loaded: LoadedGraph | None = None
        self._why_none = "graphresp ended before it had read the graph."
        self.queue, self._has_started = Queue(), threading.Event()
        self._reader = ThreadPoolExecutor(1, "reload")
        self._numbers, self._number_in_use = count(1), 0

    def read(self) -> LoadedGraph:
        """Read the graph for the first time, in this thread."""
        return self._put_to_use(self._from_source())

    def reload(self) -> LoadedGraph:
        """Read the graph again. The old one stays until the new one is ready, or if that fails.

        It goes on without its caller, whose patience may be shorter. Questions wait for it, but not
        while Neo4j does not answer: they then get the old graph, and the reading tries on.
        """
        self.loaded()
        reading = self.queue.run(self._reload_in_turn)
        if isinstance(reading, LoadedGraph):
            return reading
        return self.queue.run(partial(self._put_to_use, reading.result()))

    def _reload_in_turn(self) -> LoadedGraph | Future[_Reading]:
        """Return the new graph, or give up the turn and return the unfinished reading."""
        reading = self._reader.submit(copy_context().run, self._from_source)
        while not wait([reading], _BETWEEN_LOOKS).done:
            if self.loaded().is_source_silent():
                return reading
        return self._put_to_use(reading.result())

    def _from_source(self) -> _Reading:
        time = datetime.now().astimezone()
        return _Reading(self.source.read(), time, next(self._numbers))

    def _put_to_use(self, reading: _Reading) -> LoadedGraph:
        """Prepare a graph and answer from it, unless a later reload has overtaken this one."""
        read, time, number = reading
        if number < self._number_in_use:
            return self.loaded()
        require_source(source := read.graph.origin.source, named := self._showing.granted(()))
        if source and named:
            source.check(named)
        # This raises if an analysis of the usual size would not fit.
        footprint.blocks(read.graph, self.settings, self._members, keeps=True, is_indexed=False)
        loaded = LoadedGraph(read, time, self.settings)
        if self._loaded:
            self._loaded.cache.shrink(0)
        self._loaded, self._number_in_use = loaded, number
        self._has_started.set()
        # The page collects garbage after each picture. Frozen objects are skipped by that.
        gc.unfreeze()
        gc.collect()
        gc.freeze()
        heap.give_back()
        return loaded

    def loaded(self) -> LoadedGraph:
        """Return the graph in use, and wait if the first is still being read."""
        self._has_started.wait()
        if not self._loaded:
            raise CancelledError(self._why_none)
        return self._loaded

    def in_turn(self, work: Callable[[LoadedGraph], T], has_gone: HasGone) -> tuple[T, LoadedGraph]:
        """Wait for a turn, and do the work on the graph that is in use by then. Return both."""

        def turn() -> tuple[T, LoadedGraph]:
            loaded = self.loaded()
            return work(loaded), loaded

        return self.queue.run(turn, has_gone)

    def result(self, request: Request[R], has_gone: HasGone) -> tuple[R, LoadedGraph]:
        """Return the result of a request, and the graph that it is about."""
        try:
            return self._at_hand(request) or self.in_turn(lambda g: g.result(request), has_gone)
        except InputError as error:
            if not isinstance(error, UsageError) and (stale := self.loaded().stale()):
                error.add_note(stale)  # the node that is not found may be a new one
            raise

    def _at_hand(self, request: Request[R]) -> tuple[R, LoadedGraph] | None:
        """Return a result that needs no turn, and refuse at once what would not fit."""
        loaded = self.loaded()
        loaded.require_memory(request)
        result = loaded.cache.get(request.key) if request.needs_turn else loaded.result(request)
        return None if result is None else (result, loaded)

    def reply(
        self,
        request: Request[R],
        form: Hashable,
        render: Callable[[R, str | None], bytes],
        has_gone: HasGone,
    ) -> bytes:
        """Return the rendered answer, with no element id that would by now find another node.

        `render` gets the result and why it is stale, if it is. `form` names the rendering in the
        cache.
        """
        show = () if request.show is None else self._showing.granted(request.show)
        require_source(self.loaded().graph.origin.source, show)
        result, loaded = self.result(request, has_gone)

        def checked() -> Rendering:
            stale, lost = loaded.check(request, result)

            def rendered() -> bytes:
                sure, source = element_ids.without(result, lost), loaded.graph.origin.source
                if show and source:
                    usable = self._showing.granted(request.show or (), source.has)
                    sure = with_properties(sure, source, usable)
                return render(sure, stale)

            return (form, stale, lost), rendered

        if show:  # never kept, and in its turn, since a file is read again for it
            return self.queue.run(lambda: checked()[1](), has_gone)
        if footprint.reply(*request.computation.size(loaded.graph, request.question)) <= _LIGHT:
            return checked()[1]()
        return self.rendered(loaded, request, checked, has_gone)

    def showable(self) -> tuple[str, ...]:
        """Return all properties that a caller may see, or refuse if that is none."""
        source = self.loaded().graph.origin.source
        return self._showing.granted([ALL], source.has if source else bool)

    def rendered(
        self,
        loaded: LoadedGraph,
        request: Request[Any],
        prepare: Callable[[], Rendering],
        has_gone: HasGone,
    ) -> bytes:
        """Render a large reply or a picture in its turn, and keep it for all who ask the same.

        It is prepared again after the wait, during which the database may have changed.
        """

        def turn() -> bytes:
            form, render = prepare()
            if not loaded.cache.get((request.key, form)):
                loaded.make_room(request)
            return loaded.cache.kept((request.key, form), render)

        kept: bytes | None = loaded.cache.get((request.key, prepare()[0]))
        return kept or self.queue.run(turn, has_gone)

    def close(self, reason: str = "") -> None:
        """End the work under way. Callers who wait for the first graph get the `reason`."""
        self._why_none = f"{self._why_none} {reason}".strip()
        self._has_started.set()
        self.queue.close()
        self._reader.shutdown(cancel_futures=True)


def refusal(error: GraphrespError) -> str:
    """Return an error's message for the caller, and log it, since LOAD CSV does not show it."""
    message = with_notes(str(error), error)
    if not isinstance(error, CancelledError):
        log.info(f"Refused: {message}")
    return message
