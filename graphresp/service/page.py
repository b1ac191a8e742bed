"""The explorer: the report's views behind a form. The page fetches an answer stage by stage."""

import gc
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar
from urllib.parse import urlencode

import pandas as pd
from flask import Blueprint, Response, abort, g, jsonify, request

from graphresp import Analysis, Database, Graph, InputError, Selection, Stages, Trace
from graphresp.errors import GraphrespError, UsageError, option
from graphresp.graph.model import is_mixed, searched
from graphresp.options import DEFAULT_NAME, check_name
from graphresp.result import Row, records
from graphresp.runtime import heap
from graphresp.service.core import Service, refusal
from graphresp.service.edition import Edition
from graphresp.service.questions import Analyzing
from graphresp.service.statuses import status_of
from graphresp.views import report
from graphresp.views.text import printable
from graphresp.workflows.sync import Sync

T = TypeVar("T")

_SUGGESTIONS = 8
_WORTH_A_PREVIEW = 8_000_000  # links; with fewer, solving takes hardly longer than estimating
# Each stage's kind, whether it is quick, and what the page says while it waits for it.
_SOLVED = [
    ("trace", False, "Solving the trace and the response exactly…"),
    ("subset", False, "Computing the response…"),
    ("analysis", False, "Finding the hidden links…"),
]
_PREVIEW = [("trace", True, ""), ("subset", True, "Computing the response…")]


@dataclass(frozen=True)
class Storage:
    """Where the page's button stores an answer."""

    database: Database
    selection: Selection | None  # None if the graph is exported from it, and so knows its own
    place: str
    browse: Callable[[str], tuple[str, str]]  # an analysis's address in Browser, and what to do


def blueprint(service: Service, storage: Storage | None) -> Blueprint:
    site = Blueprint("page", __name__)

    def route(method: str, rule: str, view: Callable[..., Response | str]) -> None:
        def respond(**parts: int) -> Response | str:
            return view(_Visit(service, storage), **parts)

        site.add_url_rule(rule, view.__name__, respond, methods=[method])

    route("GET", "/", _Visit.form)
    route("GET", "/suggestions", _Visit.suggestions)
    route("GET", "/stage/<int:number>", _Visit.stage)
    route("GET", "/paths", _Visit.paths)
    route("GET", "/report.html", _Visit.report)
    route("POST", "/store", _Visit.store)

    @site.errorhandler(GraphrespError)
    def complaint(error: GraphrespError) -> tuple[Response, int]:
        return Response(printable(refusal(error)), mimetype="text/plain"), status_of(error)

    return site


def _without() -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, request.values.getlist("without"))))


def _trace(stages: Stages, quick: bool) -> Trace | InputError | None:
    try:
        return stages.trace(quick=quick)
    except InputError as too_faint:  # the page says so, and goes on
        return too_faint


class _Visit:
    """One request. All of it is about one edition of the graph."""

    def __init__(self, service: Service, storage: Storage | None) -> None:
        self._service, self._storage = service, storage
        self._edition: Edition = service.edition()
        self._graph, self._name = self._edition.graph, self._edition.name_of

    def _render(self, template: str, **given: Any) -> str:
        return report.rendered_template(template, name_of=self._name, **given)

    def _asked(self) -> Analyzing:
        start, end = (request.values.get(side, "").strip() for side in ("from", "to"))
        if not (start and end):
            raise UsageError("Name a node in each of the two boxes.")
        if request.values.get("read") not in (None, self._edition.time.isoformat()):
            raise InputError("The graph was read again after this page was opened. Ask again.")
        values, known = request.values.getlist, Analyzing.model_fields
        more = [(name, value) for name in known for value in values(name) if value]
        return Analyzing.parse([("inject", start), ("absorb", end), *more], self._service.defaults)

    def _in_turn(self, work: Callable[[Stages], T]) -> T:
        asked, edition = self._asked(), self._edition

        def turn() -> T:
            gc.collect()  # this frees the last answer's figures before the new one takes its memory
            return work(edition.stages(asked))

        with edition.admitting(asked):
            return self._service.queue.run(turn)

    def form(self) -> str:
        asked, names = {side: request.args.get(side, "") for side in ("from", "to")}, _without()
        # Each name that is left out has the address of the same question with it back in.
        without = {
            name: "?" + urlencode(asked | {"without": [n for n in names if n != name]}, True)
            for name in names
        }
        return self._render(
            "explorer.html",
            edition=self._edition,
            place=self._service.source.place,
            can_store=bool(self._storage),
            asked=asked,
            without=without,
            nonce=g.nonce,
        )

    def suggestions(self) -> Response:
        found = records(searched(self._graph, request.args.get("text", ""), _SUGGESTIONS))
        named = zip(found, map(self._name, found), strict=True)
        return jsonify([_suggestion(self._graph, row, name) for row, name in named if name])

    def stage(self, number: int) -> Response:
        """It waits until that stage is computed, and says what the next one is about."""
        plan = (_PREVIEW * (self._graph.links >= _WORTH_A_PREVIEW) + _SOLVED)[number:] or abort(404)
        (kind, quick, _), *later = plan
        result: Trace | InputError | pd.DataFrame | Analysis | None
        given: dict[str, Any]
        if kind == "trace":
            result = self._in_turn(lambda stages: _trace(stages, quick))
            given = report.of_trace(result) if isinstance(result, Trace) else {"trace": None}
        elif kind == "subset":
            result = self._in_turn(lambda stages: stages.subset(quick=quick))
            given = report.of_members(self._asked().question(), result, is_mixed(self._graph))
        else:
            result = self._in_turn(Stages.analysis)
            given = report.of_analysis(result)
        html = self._render("stage.html", kind=kind, result=result, **given)
        if not later:
            heap.give_back()
        hover = given.get("hover", {})
        nodes = hover.get("nodes", {})
        named = {id_: [self._name(node), printable(node["title"])] for id_, node in nodes.items()}
        hover = report.NOTHING | hover | {"nodes": named}
        work = later[0][2] if later else None
        return jsonify(html=html, next=work, hover=hover, stale=self._edition.stale())

    def paths(self) -> str:
        j, i = (request.args.get(end, 0, int) for end in "ji")
        analysis, found = self._in_turn(lambda stages: (stages.analysis(), stages.explain(j, i)))
        ends = analysis.subset.title[[j, i]].tolist()
        return self._render("paths.html", ends=ends, paths=found, mixed=analysis.mixed)

    def report(self) -> Response:
        analysis = replace(self._in_turn(Stages.analysis), stale=self._edition.stale())
        headers = {"Content-Disposition": 'attachment; filename="graphresp-report.html"'}
        return Response(report.page(analysis), headers=headers)

    def store(self) -> Response:
        name, left_out = check_name(request.form.get("name", DEFAULT_NAME)), _without()
        if not (storage := self._storage):
            raise UsageError(f"There is no database to store in. Start again with {option('uri')}.")
        stored = {row["name"]: row["asked"] for row in records(storage.database.analyses())}
        analysis, graph = self._in_turn(
            lambda stages: (stages.analysis(), self._edition.without(left_out)[0])
        )
        doubts = []
        if name in stored:
            held = f": {printable(stored[name])}" if stored[name] else "."
            doubts.append(f"{storage.place} already has an analysis “{name}”{held}")
        selection = storage.selection and replace(
            storage.selection, without=(*storage.selection.without, *left_out)
        )
        settings = self._service.settings
        job = Sync(storage.database, selection, settings, graph, None, not selection, doubts.append)
        with self._edition.own_writes():
            job.check(name, analysis.question)
            if doubts and request.form.get("replace") != name:
                consent = "Replace it" if name in stored else "Store it"
                return jsonify(confirm=" ".join(doubts), consent=consent)
            job.locate()
            done = job.store(name, analysis)
        link, steps = storage.browse(name) if len(done.subset) else ("", "")
        return jsonify(html=self._render("stored.html", stored=done, link=link, steps=steps))


def _suggestion(graph: Graph, row: Row, name: str) -> dict[str, str | None]:
    """The key shows only where title and label do not tell the node from others."""
    redirect = row["redirect"]
    shown = {"title": printable(row["title"]), "redirect": redirect and printable(redirect)}
    label = row.get("label") if is_mixed(graph) else None
    is_told = name in (row["title"], f"{label}:{row['title']}") or row["key"] is None
    shown |= {"label": printable(label)} if label else {}
    return shown | {"name": name, "key": None if is_told else printable(row["key"])}
