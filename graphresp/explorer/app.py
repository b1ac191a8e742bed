"""The explorer's addresses. All lie under a random token."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from flask import Blueprint, Flask, Response, abort, g, jsonify, request

from graphresp.database.client import Database
from graphresp.errors import GraphrespError, UsageError, option
from graphresp.explorer.answers import Answers, Asked
from graphresp.graph import twins
from graphresp.graph.model import Graph, directory, is_mixed, searched
from graphresp.options import DEFAULT_NAME, Question, Selection, Settings, check_name
from graphresp.result import Analysis, Trace, records
from graphresp.runtime import heap
from graphresp.views import report
from graphresp.views.text import printable
from graphresp.workflows.sync import Sync

_SUGGESTIONS = 8
_WORK = {"subset": "Computing the response…", "analysis": "Finding the hidden links…"}
_REFINING = "Solving the trace and the response exactly…"
_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'nonce-{}'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


@dataclass(frozen=True)
class Storage:
    """Where the page's button stores an answer."""

    database: Database
    selection: Selection
    place: str
    is_source: bool  # whether the graph was exported from it
    browse: Callable[[str], tuple[str, str]]  # an analysis's address in Browser, and what to do


@dataclass(frozen=True)
class Served:
    """The graph that the page asks about, and what the command line fixed for all questions."""

    graph: Graph
    settings: Settings
    source: str  # where the graph was read
    time: datetime  # and when
    shape: dict[str, Any]  # fields of `Question`, such as its size
    storage: Storage | None


def create(served: Served, answers: Answers, token: str) -> Flask:
    app, site = Flask(__name__, static_folder=None), Blueprint("site", __name__)
    app.before_request(_guard)
    app.after_request(_harden)
    pages = _Pages(served, answers)
    site.get("/")(pages.form)
    site.get("/suggestions")(pages.suggestions)
    site.get("/stage/<int:number>")(pages.stage)
    site.get("/paths")(pages.paths)
    site.get("/report.html")(pages.report)
    site.post("/store")(pages.store)
    site.errorhandler(GraphrespError)(pages.complaint)
    app.register_blueprint(site, url_prefix=f"/{token}")
    return app


def _guard() -> None:
    """A page from elsewhere can reach loopback under a name of its own, or post to it."""
    g.nonce, port = secrets.token_urlsafe(), request.environ["SERVER_PORT"]
    if request.headers.get("Host") not in (f"127.0.0.1:{port}", f"localhost:{port}"):
        abort(403)
    is_foreign = request.origin not in (None, f"http://{request.host}")
    is_foreign |= request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin"
    if request.method != "GET" and is_foreign:
        abort(403)


def _harden(response: Response) -> Response:
    response.headers.setdefault("Content-Security-Policy", _POLICY.format(g.nonce))
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response


def _without() -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, request.values.getlist("without"))))


class _Pages:
    def __init__(self, served: Served, answers: Answers) -> None:
        self._served, self._answers, self._graph = served, answers, served.graph
        self._name = twins.namer(directory(self._graph))

    def _render(self, template: str, **given: Any) -> str:
        return report.rendered_template(template, name_of=self._name, **given)

    def _question(self) -> Asked:
        start, end = (request.values.get(side, "").strip() for side in ("from", "to"))
        if not (start and end):
            raise UsageError("Name a node in each of the two boxes.")
        return Asked(Question(inject=start, absorb=end, **self._served.shape), _without())

    def _analysis(self) -> Analysis:
        analysis: Analysis = self._answers.to(self._question()).results[-1].result()
        return analysis

    def complaint(self, error: GraphrespError) -> tuple[Response, int]:
        text = " ".join([str(error), *getattr(error, "__notes__", ())])
        return Response(printable(text), mimetype="text/plain"), 400

    def form(self) -> str:
        asked = {side: request.args.get(side, "") for side in ("from", "to")}
        leaders, names = self._answers.leaders, _without()
        # Each name that is left out has the address of the same question with it back in.
        without = {
            name: "?" + urlencode(asked | {"without": [n for n in names if n != name]}, True)
            for name in names
        }
        return self._render(
            "explorer.html",
            served=self._served,
            asked=asked,
            leaders=leaders,
            without=without,
            nonce=g.nonce,
        )

    def suggestions(self) -> Response:
        found = records(searched(self._graph, request.args.get("text", ""), _SUGGESTIONS))
        named = zip(found, map(self._name, found), strict=True)
        return jsonify([self._suggestion(row, name) for row, name in named if name])

    def _suggestion(self, row: dict[str, Any], name: str) -> dict[str, str | None]:
        """The key shows only where title and label do not tell the node from others."""
        redirect = row["redirect"]
        shown = {"title": printable(row["title"]), "redirect": redirect and printable(redirect)}
        label = row.get("label") if is_mixed(self._graph) else None
        is_told = name in (row["title"], f"{label}:{row['title']}") or row["key"] is None
        shown |= {"label": printable(label)} if label else {}
        return shown | {"name": name, "key": None if is_told else printable(row["key"])}

    def stage(self, number: int) -> Response:
        """It waits until that stage is computed, and says what the next one is about."""
        answer = (self._answers.following if number else self._answers.to)(self._question())
        if number >= len(answer.results):
            abort(404)
        result, (kind, *later) = answer.results[number].result(), answer.names[number:]
        given: dict[str, Any]
        if kind == "trace":
            given = report.of_trace(result) if isinstance(result, Trace) else {"trace": None}
        elif kind == "subset":
            given = report.of_members(answer.asked.question, result, is_mixed(self._graph))
        else:
            given = report.of_analysis(result)
        html = self._render("stage.html", kind=kind, result=result, **given)
        if not later:
            heap.give_back()
        work = later and (_REFINING if later[0] in answer.names[: number + 1] else _WORK[later[0]])
        return jsonify(html=html, next=work or None, **self._pointed_at(given.get("hover", {})))

    def _pointed_at(self, hover: dict[str, Any]) -> dict[str, Any]:
        nodes = hover.get("nodes", {})
        named = {id_: [self._name(node), printable(node["title"])] for id_, node in nodes.items()}
        return {"hover": report.NOTHING | hover | {"nodes": named}}

    def paths(self) -> str:
        answer = self._answers.to(self._question())
        ends = [request.args.get(end, 0, int) for end in "ji"]
        analysis = answer.results[-1].result()
        assert answer.stages
        found = answer.stages.explain(*ends)
        return self._render(
            "paths.html",
            ends=analysis.subset.title[ends].tolist(),
            paths=found,
            mixed=analysis.mixed,
        )

    def report(self) -> Response:
        headers = {"Content-Disposition": 'attachment; filename="graphresp-report.html"'}
        return Response(report.page(self._analysis()), headers=headers)

    def store(self) -> Response:
        served, name = self._served, check_name(request.form.get("name", DEFAULT_NAME))
        if not (storage := served.storage):
            raise UsageError(f"There is no database to store in. Start again with {option('uri')}.")
        stored = {row["name"]: row["asked"] for row in records(storage.database.analyses())}
        answer, doubts = self._answers.to(self._question()), []
        analysis = answer.results[-1].result()
        assert answer.graph
        if name in stored:
            held = f": {printable(stored[name])}" if stored[name] else "."
            doubts.append(f"{storage.place} already has an analysis “{name}”{held}")
        selection = replace(storage.selection, without=(*storage.selection.without, *_without()))
        job = Sync(
            storage.database,
            selection,
            served.settings,
            answer.graph,
            None,
            storage.is_source,
            doubts.append,
        )
        job.check(name, analysis.question)
        if doubts and request.form.get("replace") != name:
            return jsonify(
                confirm=" ".join(doubts), consent="Replace it" if name in stored else "Store it"
            )
        job.locate()
        done = job.store(name, analysis)
        link, steps = storage.browse(name) if len(done.subset) else ("", "")
        return jsonify(html=self._render("stored.html", stored=done, link=link, steps=steps))
