"""Storing the page's answer in the database, with consent for whatever could cost the user.

The page posts the ids of all that the user has agreed to. A reply asks for at most one more.
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from graphresp import Analysis, Database, Graph, Question, Selection
from graphresp.database.store import stored_form
from graphresp.database.store.claim import NameTakenError
from graphresp.result import Row
from graphresp.service.core import Service
from graphresp.service.http import caller_has_gone
from graphresp.service.loaded import LoadedGraph
from graphresp.service.request import Request
from graphresp.views import browser, report
from graphresp.workflows.sync import Sync

_BUTTONS = {"stale": "Store it as stale", "chosen": "Write to this graph", "taken": "Replace it"}
_PICTURES = {"trace": "flows", "friends": "friends"}  # each one's count in `Analysis.written`


@dataclass(frozen=True)
class Storage:
    """Where the page's button stores an answer."""

    database: Database
    selection: Selection | None  # None if the graph is exported from it, and so knows its own
    visit: Callable[[str, Sequence[str]], browser.Visit]  # it takes an analysis and its pictures
    # One answer is stored at a time, or one tab would take another's writes for a changed graph.
    lock: threading.Lock = field(default_factory=threading.Lock)


def store(
    service: Service, storage: Storage, whole: Request[Analysis], name: str,
    consents: Sequence[str], check: Callable[[LoadedGraph], None],
) -> Row:  # fmt: skip
    """Store an analysis, or first ask. `check` refuses a graph that the page is not about."""
    question = whole.question
    assert isinstance(question, Question)

    def with_scores(loaded: LoadedGraph) -> tuple[Analysis, Graph]:
        """Add every node's values, which no kept result has, from the parts that are kept."""
        kept, (graph, study) = loaded.result(whole), loaded.subgraph(whole.omissions)
        return replace(kept, scores=study.analyze(question).scores), graph

    (analysis, graph), loaded = service.in_turn(with_scores, caller_has_gone())
    check(loaded)
    selection = storage.selection and whole.omissions.added_to(storage.selection)
    job = Sync(
        storage.database, selection, service.settings, graph,
        is_exported=not selection, confirm=lambda warning: None,  # the page asks in its own words
    )  # fmt: skip
    with storage.lock:
        if (stale := loaded.stale()) and "stale" not in consents:
            return _ask("stale", "stale", stale=stale)
        with loaded.own_writes():
            return _store_if_agreed(job, storage, replace(analysis, stale=stale), name, consents)


def _store_if_agreed(
    job: Sync, storage: Storage, analysis: Analysis, name: str, consents: Sequence[str]
) -> Row:
    """Store an analysis, unless writing to this graph or replacing another still needs consent."""
    job.check(name, analysis.question)
    place = job.connection.place()
    if job.is_chosen and "chosen" not in consents:
        return _ask("chosen", "chosen", name=name, place=place)
    while True:
        held = job.connection.look(stored_form.find, name)
        if held and stored_form.identity(held) not in consents:
            return _ask("taken", stored_form.identity(held), name=name, place=place, held=held)
        job.locate()
        with suppress(NameTakenError):  # another process has taken it since we looked
            return _receipt(storage, name, job.store(name, analysis, consents))


def _ask(about: str, id_: str, **given: object) -> Row:
    """Make the reply that asks for the consent `id_`. `about` chooses its words."""
    html = report.rendered_template("consent.html", about=about, **given)
    return {"html": html, "consent": {"id": id_, "label": _BUTTONS[about]}}


def _receipt(storage: Storage, name: str, stored: Analysis) -> Row:
    """Make the reply that says what was stored, with a link to each picture that it has."""
    pictures = [which for which, count in _PICTURES.items() if stored.written.get(count)]
    visit = storage.visit(name, pictures)
    return {"html": report.rendered_template("stored.html", stored=stored, visit=visit)}
