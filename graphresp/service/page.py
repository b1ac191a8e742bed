"""The explorer: the report's views behind a form. The page fetches an answer stage by stage."""

import gc
import json
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from urllib.parse import urlencode

import pandas as pd
from flask import Blueprint, Response, abort, g, jsonify, request

from graphresp import Analysis, Database, Graph, InputError, Question, Selection, Study, Trace
from graphresp.answers import analyze, trace
from graphresp.answers.shape import Computation, R
from graphresp.errors import GraphrespError, TooFaintError, UsageError, option
from graphresp.graph.model import is_mixed, searched
from graphresp.options import DEFAULT_NAME, TraceQuestion, check_name
from graphresp.result import Row, records
from graphresp.runtime import heap
from graphresp.service.core import Service, refusal
from graphresp.service.http import caller_has_gone, shared_response, status_of
from graphresp.service.loaded import LoadedGraph
from graphresp.service.parameters import Parameters
from graphresp.service.request import Request
from graphresp.views import report
from graphresp.views.text import printable
from graphresp.workflows.sync import Sync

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
    """Make the page's addresses. Without a `storage`, it has no button to store an answer."""
    site = Blueprint("page", __name__)

    def route(method: str, rule: str, view: Callable[..., Response | str]) -> None:
        def respond(**parts: int) -> Response | str:
            return view(_PageRequest(service, storage), **parts)

        site.add_url_rule(rule, view.__name__, respond, methods=[method])

    route("GET", "/", _PageRequest.form)
    route("GET", "/suggestions", _PageRequest.suggestions)
    route("GET", "/stage/<int:number>", _PageRequest.stage)
    route("GET", "/paths", _PageRequest.paths)
    route("GET", "/report.html", _PageRequest.report)
    route("POST", "/store", _PageRequest.store)

    @site.errorhandler(GraphrespError)
    def complaint(error: GraphrespError) -> tuple[Response, int]:
        return Response(printable(refusal(error)), mimetype="text/plain"), status_of(error)

    return site


class _Members(NamedTuple):
    """The page's second stage, which comes before the reduced matrix."""

    table: pd.DataFrame
    mixed: bool  # whether the graph that was asked about has several labels or types


def _members(graph: Graph, study: Study, options: tuple[Question, bool]) -> _Members:
    question, quick = options
    return _Members(study.stages(question).subset(quick=quick), is_mixed(graph))


def _paths(graph: Graph, study: Study, options: tuple[Question, int, int]) -> Row:
    """Find the paths behind the link from member j to member i, for `paths.html`."""
    question, j, i = options
    stages = study.stages(question)
    found, titles = stages.explain(j, i), stages.analysis().subset.title
    return {"paths": found, "ends": titles[[j, i]].tolist(), "mixed": is_mixed(graph)}


_MEMBERS = Computation(_members, lambda graph, options: analyze.size(graph, options[0]))
_PATHS = Computation(_paths, lambda graph, options: analyze.size(graph, options[0]))


class _PageRequest:
    """One request by the page. Each public method answers one address."""

    def __init__(self, service: Service, storage: Storage | None) -> None:
        self._service, self._storage, self._has_gone = service, storage, caller_has_gone()

    def _analysis(self) -> tuple[Request[Analysis], Question]:
        """Read the page's question, which is an analysis of the nodes in its two boxes."""
        start, end = (request.values.get(side, "").strip() for side in ("from", "to"))
        if not (start and end):
            raise UsageError("Name a node in each of the two boxes.")
        _check_time(self._service.loaded())
        parameters, values = Parameters("analyze", self._service.defaults), request.values.getlist
        more = [(name, value) for name in parameters.options for value in values(name) if value]
        whole = parameters.parse([("inject", start), ("absorb", end), *more])
        assert isinstance(whole.question, Question)
        return whole, whole.question

    def _result(self, wanted: Request[R]) -> tuple[R, LoadedGraph]:
        result, loaded = self._service.result(wanted, self._has_gone)
        _check_time(loaded)
        return result, loaded

    def _drawn(
        self, wanted: Request[Any], loaded: LoadedGraph, form: Hashable, draw: Callable[[], str]
    ) -> bytes:
        """Draw pictures in a turn of their own, and free their figures before the next.

        Never draw in a request's thread. Python ends those wherever they are when it exits, and
        inside Matplotlib's C++ that aborts the process. The queue's thread is waited for.
        """

        def render() -> bytes:
            content = draw().encode()
            gc.collect()
            return content

        return self._service.rendered(loaded, wanted, lambda: (form, render), self._has_gone)

    def form(self) -> str:
        """Return the page itself, whose script then fetches the stages."""
        boxes = {side: request.args.get(side, "") for side in ("from", "to")}
        names = dict.fromkeys(filter(None, request.args.getlist("without")))
        # Each name that is left out has the address of the same question with it back in.
        without = {
            name: "?" + urlencode(boxes | {"without": [n for n in names if n != name]}, True)
            for name in names
        }
        return report.rendered_template(
            "explorer.html",
            name_of=(loaded := self._service.loaded()).name_of,
            loaded=loaded,
            place=self._service.source.place,
            can_store=bool(self._storage),
            asked=boxes,
            without=without,
            nonce=g.nonce,
        )

    def suggestions(self) -> Response:
        """Return the nodes that fit what is typed in a box."""
        loaded = self._service.loaded()
        found = records(searched(loaded.graph, request.args.get("text", ""), _SUGGESTIONS))
        named = zip(found, map(loaded.name_of, found), strict=True)
        return jsonify([_suggestion(loaded.graph, row, name) for row, name in named if name])

    def stage(self, number: int) -> Response:
        """Compute and draw one stage of the answer, and say what the next one is about."""
        is_large = self._service.loaded().graph.links >= _WORTH_A_PREVIEW
        plan = _PREVIEW + _SOLVED if is_large else _SOLVED
        (kind, quick, _), *later = plan[number:] or abort(404)
        wanted: Request[Any]
        wanted, question = self._analysis()
        if kind == "trace":
            ends = TraceQuestion(
                start=question.inject, end=question.absorb, each=question.each, quick=quick
            )
            wanted = Request(trace.ANSWER, ends, wanted.omissions)
        elif kind == "subset":
            wanted = Request(_MEMBERS, (question, quick), wanted.omissions)
        try:
            result, loaded = self._result(wanted)
        except TooFaintError as error:  # the page says so, and goes on
            result, loaded = str(error), self._service.loaded()
            _check_time(loaded)
        more = {"next": later[0][2] if later else None, "stale": loaded.stale()}

        def draw() -> str:
            return json.dumps(_stage(kind, question, result, loaded) | more)

        content = self._drawn(wanted, loaded, tuple(more.values()), draw)
        if not later:
            heap.give_back()
        return shared_response(content, "application/json")

    def paths(self) -> str:
        """Return the paths behind one hidden link, for a dialog."""
        (whole, question), ends = self._analysis(), (request.args.get(n, 0, int) for n in "ji")
        found, loaded = self._result(Request(_PATHS, (question, *ends), whole.omissions))
        return report.rendered_template("paths.html", loaded.name_of, **found)

    def report(self) -> Response:
        """Return the whole answer as a file to download."""
        whole, _ = self._analysis()
        analysis, loaded = self._result(whole)
        analysis = replace(analysis, stale=loaded.stale())
        content = self._drawn(whole, loaded, analysis.stale, lambda: report.page(analysis))
        response = shared_response(content, "text/html")
        response.headers["Content-Disposition"] = 'attachment; filename="graphresp-report.html"'
        return response

    def store(self) -> Response:
        """Store the answer in the database, or first ask where that needs consent."""
        name = check_name(request.form.get("name", DEFAULT_NAME))
        if not (storage := self._storage):
            raise UsageError(f"There is no database to store in. Start again with {option('uri')}.")
        whole, question = self._analysis()

        def with_scores(loaded: LoadedGraph) -> tuple[Analysis, Graph]:
            """Add every node's values, which no kept result has, from the parts that are kept."""
            kept, (graph, study) = loaded.result(whole), loaded.subgraph(whole.omissions)
            return replace(kept, scores=study.analyze(question).scores), graph

        (analysis, graph), loaded = self._service.in_turn(with_scores, self._has_gone)
        _check_time(loaded)
        stored = {row["name"]: row["asked"] for row in records(storage.database.analyses())}
        doubts = []
        if name in stored:
            held = f": {printable(stored[name])}" if stored[name] else "."
            doubts.append(f"{storage.place} already has an analysis “{name}”{held}")
        selection = storage.selection and whole.omissions.added_to(storage.selection)
        settings = self._service.settings
        job = Sync(storage.database, selection, settings, graph, None, not selection, doubts.append)
        with loaded.own_writes():
            job.check(name, analysis.question)
            if doubts and request.form.get("replace") != name:
                consent = "Replace it" if name in stored else "Store it"
                return jsonify(confirm=" ".join(doubts), consent=consent)
            job.locate()
            done = job.store(name, analysis)
            # This may restart the bundled server, which is no change either.
            link, steps = storage.browse(name) if len(done.subset) else ("", "")
        html = report.rendered_template("stored.html", stored=done, link=link, steps=steps)
        return jsonify(html=html)


def _check_time(loaded: LoadedGraph) -> None:
    """Refuse a page that was opened on an earlier graph, so that no answer mixes two."""
    if request.values.get("read") not in (None, loaded.time.isoformat()):
        raise InputError("The graph was read again after this page was opened. Ask again.")


def _stage(
    kind: str, question: Question, result: Trace | _Members | Analysis | str, loaded: LoadedGraph
) -> Row:
    """Draw a stage: its HTML, and what the script shows on hover. Text says why there is none."""
    shown: object = result
    given: dict[str, Any] = {"trace": None}
    if isinstance(result, Trace):
        given = report.of_trace(result)
    elif isinstance(result, _Members):
        shown, given = result.table, report.of_members(question, *result)
    elif isinstance(result, Analysis):
        given = report.of_analysis(result)
    html = report.rendered_template("stage.html", loaded.name_of, kind=kind, result=shown, **given)
    hover = report.NOTHING | given.get("hover", {})
    nodes = {id_: [loaded.name_of(n), printable(n["title"])] for id_, n in hover["nodes"].items()}
    return {"html": html, "hover": hover | {"nodes": nodes}}


def _suggestion(graph: Graph, row: Row, name: str) -> dict[str, str | None]:
    """Describe a suggested node. Its key shows only if title and label do not tell it apart."""
    redirect = row["redirect"]
    shown = {"title": printable(row["title"]), "redirect": redirect and printable(redirect)}
    label = row.get("label") if is_mixed(graph) else None
    is_told = name in (row["title"], f"{label}:{row['title']}") or row["key"] is None
    shown |= {"label": printable(label)} if label else {}
    return shown | {"name": name, "key": None if is_told else printable(row["key"])}
