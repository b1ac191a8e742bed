"""What the fronts ask: the latest edition of the graph, through the queue."""

import gc
import threading
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, Generic, NamedTuple

from pydantic import JsonValue

from graphresp import Graph, GraphrespError, Question, Settings
from graphresp.analysis import footprint
from graphresp.errors import with_notes
from graphresp.graph.title_check import expecting
from graphresp.options import subset_size
from graphresp.runtime import heap
from graphresp.runtime.cancelling import CancelledError
from graphresp.runtime.context import holding
from graphresp.runtime.progress import log
from graphresp.service.edition import Edition
from graphresp.service.parameters import Asked, R
from graphresp.service.queue import Queue, has_gone
from graphresp.service.sources import Source


class Answer(NamedTuple, Generic[R]):
    asked: Asked[R]
    result: R
    graph: Graph
    stale: str | None


class Service:
    """`defaults` are fields of `Question`, such as its size, for callers that give no others."""

    def __init__(self, source: Source, settings: Settings, defaults: Mapping[str, Any]) -> None:
        self.source, self.settings, self.defaults = source, settings, defaults
        self._members = subset_size(Question(inject=0, **defaults))
        self._edition: Edition | None = None
        self._why_none = "graphresp ended before it had read the graph."
        self.queue, self._has_started = Queue(), threading.Event()

    def read(self) -> Edition:
        """The old edition stays until the new one is ready, and for good if that fails."""
        time = datetime.now().astimezone()
        with expecting(self.settings.seeds):
            read = self.source.read()
        footprint.blocks(read.graph, self.settings, self._members, keeps=True, is_indexed=False)
        self._edition = edition = Edition(read, time, self.settings)
        self._has_started.set()
        # The page collects garbage before each question, and need not go through all this.
        gc.unfreeze()
        gc.collect()
        gc.freeze()
        heap.give_back()
        return edition

    def reload(self) -> Edition:
        """`read`, in its turn. It goes on without its caller, whose patience may be shorter."""
        self.edition()
        with holding(has_gone, lambda: False):
            return self.queue.run(self.read)

    def edition(self) -> Edition:
        """It waits for the first."""
        self._has_started.wait()
        if not self._edition:
            raise CancelledError(self._why_none)
        return self._edition

    def ask(self, kind: type[Asked[R]], given: Iterable[tuple[str, JsonValue]]) -> Answer[R]:
        return self.answer(kind.parse(given, self.defaults))

    def answer(self, asked: Asked[R]) -> Answer[R]:
        edition = self.edition()
        with edition.admitting(asked):
            if (result := edition.at_hand(asked)) is None:
                result = self.queue.run(lambda: edition.result(asked))
        result, stale = edition.vetted(asked, result)
        return Answer(asked, result, edition.graph, stale)

    def close(self, reason: str = "") -> None:
        """Callers who wait for the first edition get the reason."""
        self._why_none = f"{self._why_none} {reason}".strip()
        self._has_started.set()
        self.queue.close()


def refusal(error: GraphrespError) -> str:
    """The message for the caller. The terminal gets it too, since LOAD CSV does not show it."""
    message = with_notes(str(error), error)
    if not isinstance(error, CancelledError):
        log.info(f"Refused: {message}")
    return message
