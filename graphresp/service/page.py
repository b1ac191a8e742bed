"""The explorer: the report's views behind a form. The page fetches an answer stage by stage."""

import gc
import json
from collections.abc import Callable, Hashable
from datetime import date
from functools import partial
from itertools import chain
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd
from flask import Blueprint, Response, abort, g, jsonify, request

from graphresp import Analysis, Cut, Graph, InputError, Question, Study, Trace
from graphresp.answers import analyze
from graphresp.answers.shape import Computation, R
from graphresp.errors import GraphrespError, TooFaintError, UsageError, option
from graphresp.errors.spelling import Spelling, spelling
from graphresp.google import estimates
from graphresp.graph.model import is_mixed
from graphresp.options import DEFAULT_NAME, check_name
from graphresp.result import Result, Row
from graphresp.runtime import heap
from graphresp.runtime.context import holding
from graphresp.service import details, naming, storing, tries
from graphresp.service.address import SIDES, Address
from graphresp.service.core import Service, refusal
from graphresp.service.http import caller_has_gone, shared_response, status_of
from graphresp.service.loaded import LoadedGraph
from graphresp.service.parameters import Parameters
from graphresp.service.request import Request
from graphresp.service.storing import Storage as Storage
from graphresp.views import report
from graphresp.views.buttons import Buttons
from graphresp.views.text import printable

# Each stage's kind, whether it is quick, and what the page says while it waits for it.
_SOLVED = [
    ("trace", False, "Solving the trace and the response exactly…"),
    ("subset", False, "Computing the response…"),
    ("analysis", False, "Finding the hidden links…"),
]
_PREVIEW = [("trace", True, ""), ("subset", True, "Computing the response…")]
_CUT = [("cut", False, "")]
_OF_ONE_REQUEST = ("read", "quick", "show")  # parameters that are no part of the page's question


def blueprint(service: Service, storage: Storage | None) -> Blueprint:
    """Make the page's addresses. Without a `storage`, it has no button to store an answer."""
    site = Blueprint("page", __name__)
    our_spelling: Spelling = partial(_spelled, spelling.get())

    def route(method: str, rule: str, view: Callable[..., Response | str]) -> None:
        def respond(**parts: int) -> Response | str:
            with holding(spelling, our_spelling):
                return view(_PageRequest(service, storage), **parts)

        site.add_url_rule(rule, view.__name__, respond, methods=[method])

    route("GET", "/", _PageRequest.form)
    route("GET", "/suggestions", _PageRequest.suggestions)
    route("GET", "/stage/<int:number>", _PageRequest.stage)
    route("GET", "/figures", _PageRequest.figures)
    route("GET", "/paths", _PageRequest.paths)
    route("GET", "/details", _PageRequest.details)
    route("GET", "/report.html", _PageRequest.report)
    route("POST", "/store", _PageRequest.store)

    @site.errorhandler(GraphrespError)
    def complaint(error: GraphrespError) -> tuple[Response, int]:
        return Response(printable(refusal(error)), mimetype="text/plain"), status_of(error)

    return site


def _spelled(otherwise: Spelling, name: str, value: object) -> str:
    """Name an option by its box if the page has one."""
    if name not in ("since", "until"):
        return otherwise(name, value)
    return name.title() if value is None else f"{name.title()} “{value}”"


class _Members(NamedTuple):
    """The page's second stage, which comes before the reduced matrix."""

    question: Question
    table: pd.DataFrame
    mixed: bool  # whether the graph that was asked about has several labels or types


def _members(graph: Graph, study: Study, options: tuple[Question, bool]) -> _Members:
    question, quick = options
    return _Members(question, study.stages(question).subset(quick=quick), is_mixed(graph))


def _paths(graph: Graph, study: Study, options: tuple[Question, int, int]) -> Row:
    """Find the paths behind the link from member j to member i, for `paths.html`."""
    question, j, i = options
    return {"paths": study.stages(question).explain(j, i), "mixed": is_mixed(graph)}


_MEMBERS = Computation(_members, lambda graph, options: analyze.size(graph, options[0]))
_PATHS = Computation(_paths, lambda graph, options: analyze.size(graph, options[0]))


class _PageRequest:
    """One request by the page. Each public method answers one address."""

    def __init__(self, service: Service, storage: Storage | None) -> None:
        self._service, self._storage, self._has_gone = service, storage, caller_has_gone()
        given = chain(request.args.items(multi=True), request.form.items(multi=True))
        self._address = Address.of(pair for pair in given if pair[0] not in _OF_ONE_REQUEST)

    def _wanted(self, kind: str, quick: bool = False) -> Request[Any]:
        """Read the page's question as a trace, a cut, an analysis, or the subset of that."""
        if not all(map(self._address.values, SIDES)):
            raise UsageError("Name a node in each of the two boxes.")
        _check_time(self._service.loaded())
        is_flow = kind in ("trace", "cut")
        names = {} if is_flow else {"from": "inject", "to": "absorb"}
        defaults = {} if is_flow else self._service.defaults
        parameters = Parameters(kind if is_flow else "analyze", defaults)
        given = [(names.get(key, key), value) for key, value in self._address.pairs]
        given += [("quick", "true")] if quick else []
        whole = parameters.parse(pair for pair in given if pair[0] in parameters.options)
        if kind == "subset":
            return Request(_MEMBERS, (whole.question, quick), whole.omissions)
        return whole

    def _result(self, wanted: Request[R]) -> tuple[R, LoadedGraph]:
        result, loaded = self._service.result(wanted, self._has_gone)
        _check_time(loaded)
        return result, loaded

    def _flow(self) -> tuple[Request[Any], Trace | Cut, LoadedGraph]:
        """Return the exact answer at the top of the page, with its request."""
        wanted = self._wanted("cut" if self._address.is_cut else "trace")
        return wanted, *self._result(wanted)

    def _drawn(
        self, wanted: Request[Any], loaded: LoadedGraph, form: Hashable, draw: Callable[[], str]
    ) -> bytes:
        """Draw in a turn of its own, and keep that for the same address.

        Never draw in a request's thread. Python ends those wherever they are when it exits, and
        inside Matplotlib's C++ that aborts the process. The queue's thread is waited for.
        """
        rendering = (form, self._address), lambda: draw().encode()
        return self._service.rendered(loaded, wanted, lambda: rendering, self._has_gone)

    def _html(self, template: str, loaded: LoadedGraph, /, **given: Any) -> str:
        """Fill in a template, in which nodes are buttons and other questions links."""
        own = {"buttons": Buttons(loaded.name_of, None), "address": self._address}
        return report.rendered_template(template, **own | given, overview=loaded.overview)

    def form(self) -> str:
        """Return the page itself, whose script then fetches the stages."""
        loaded, address = self._service.loaded(), self._address
        boxes = {
            side: [naming.shown(loaded.graph, n) for n in address.values(side)] for side in SIDES
        }
        return self._html(
            "explorer.html", loaded, boxes=boxes, left_out=tries.left_out(loaded.graph, address),
            loaded=loaded, place=self._service.source.place, can_store=bool(self._storage),
            nonce=g.nonce,
        )  # fmt: skip

    def suggestions(self) -> Response:
        """Return the labels and nodes that fit what is typed in a box."""
        text, without = request.args.get("text", ""), self._address.values("without")
        found = naming.suggestions(self._service.loaded(), text, without)
        return jsonify([each._asdict() for each in found])

    def stage(self, number: int) -> Response:
        """Compute and draw one stage of the answer, and say what the next one is about."""
        loaded = self._service.loaded()
        is_large = estimates.is_worthwhile(loaded.graph.links) and not loaded.graph.origin.timing
        plan = _CUT if self._address.is_cut else _PREVIEW + _SOLVED if is_large else _SOLVED
        (kind, quick, _), *later = plan[number:] or abort(404)
        try:
            result, loaded = self._result(wanted := self._wanted(kind, quick))
        except TooFaintError as error:  # the page says so, and goes on
            result = str(error)
        except InputError:
            if choices := self._choices(loaded):
                return jsonify(html=choices, next=None, stale=loaded.stale(), actions=[])
            raise
        flow = result.trace if isinstance(result, Cut) else result
        later = [] if isinstance(flow, Trace) and not flow.steps else later
        actions = [] if later else ["download", "store"] if kind == "analysis" else ["download"]
        work, stale = later[0][2] if later else None, loaded.stale()

        def draw() -> str:
            html = self._stage(kind, result, loaded)
            return json.dumps({"html": html, "next": work, "stale": stale, "actions": actions})

        content = self._drawn(wanted, loaded, (work, stale), draw)
        if not later:
            heap.give_back()
        return shared_response(content, "application/json")

    def _choices(self, loaded: LoadedGraph) -> str | None:
        """Offer what to do if a name in a box fits no node or several, or is left out."""
        address = self._address
        if misfit := naming.misfit(loaded, [n for side in SIDES for n in address.values(side)]):
            name, problem, nodes = misfit
            choices = [(n.title, address.replacing(name, n.name), n.hint) for n in nodes]
        elif lost := tries.lost_end(loaded.graph, address):
            problem, choices = lost[0], [(text, to, "") for text, to in lost[1]]
        else:
            return None
        return self._html("choices.html", loaded, problem=problem, choices=choices)

    def _stage(self, kind: str, result: Result | _Members | str, loaded: LoadedGraph) -> str:
        """Write a stage's sections. A `result` that is text says why there is none."""
        given: report.Given = {"result": result, "trace": None, "analysis": None}
        colours = loaded.overview.colours
        if isinstance(result, Trace | Cut):
            given |= report.of_flow(result, colours, loaded.name_of)
            if not given["trace"].steps:
                given["tries"] = tries.without_a_path(loaded, self._address, given["trace"])
        elif isinstance(result, _Members):
            given |= report.of_members(*result) | {"result": result.table}
        elif isinstance(result, Analysis):
            given |= report.of_analysis(result, colours, loaded.name_of)
        return self._html("stage.html", loaded, kind=kind, **given)

    def figures(self) -> Response:
        """Return the paper's figures, which the page shows only on request."""
        analysis, loaded = self._result(wanted := self._wanted("analysis"))

        def draw() -> str:
            given = report.of_figures(analysis, loaded.overview.colours, loaded.name_of)
            gc.collect()  # Matplotlib's figures hold themselves
            html = self._html("figures.html", loaded, **given)
            return json.dumps({"html": html, "hover": given["hover"]})

        return shared_response(self._drawn(wanted, loaded, "figures", draw), "application/json")

    def paths(self) -> str:
        """Return the paths behind one hidden link."""
        whole, ends = self._wanted("analysis"), (request.args.get(n, 0, int) for n in "ji")
        found, loaded = self._result(Request(_PATHS, (whole.question, *ends), whole.omissions))
        return self._html("paths.html", loaded, **found)

    def details(self) -> str:
        """Return what lies behind the node or group `a`, or behind its link to `b`."""
        loaded, get = self._service.loaded(), request.args.get
        _check_time(loaded)
        ends = [end for end in "ab" if get(end) or get(f"{end}_group")] or abort(404)
        trace = None
        if any(get(f"{end}_group") for end in ends):
            flow = self._flow()[1]
            trace = flow.trace if isinstance(flow, Cut) else flow
        period = (first, last) if (first := get("first")) and (last := get("last")) else None

        def look(loaded: LoadedGraph) -> details.Details:
            """Read the properties in a turn, since a file is read again for them."""
            omissions = Parameters("trace", {}).omissions(self._address.pairs)
            graph = loaded.subgraph(omissions)[0]
            one, *other = (details.end(graph, trace, get(n), get(f"{n}_group")) for n in ends)
            if other:
                return details.of_link(graph, one, other[0], period, self._service.showable)
            return details.of_nodes(graph, one, self._service.showable)

        found, loaded = self._service.in_turn(look, self._has_gone)
        return self._html("details.html", loaded, **found._asdict())

    def report(self) -> Response:
        """Return the whole answer as a file to download, named after its question."""
        result: Result
        if self._address.is_cut or self._has_no_path():
            wanted, result, loaded = self._flow()
        else:
            result, loaded = self._result(wanted := self._wanted("analysis"))
        place = self._service.source.place
        read = f"The graph was read from {place} on {loaded.time:%Y-%m-%d at %H:%M}."
        source = " ".join(filter(None, [read, loaded.change()]))

        def draw() -> str:
            html = report.page(result, source, loaded.overview.colours)
            gc.collect()
            return html

        response = shared_response(self._drawn(wanted, loaded, source, draw), "text/html")
        name = quote(f"{naming.in_file_name(loaded.graph, self._address)}-{date.today()}.html")
        response.headers["Content-Disposition"] = f"attachment; filename*=UTF-8''{name}"
        return response

    def _has_no_path(self) -> bool:
        try:
            trace: Trace = self._result(self._wanted("trace"))[0]
        except TooFaintError:
            return False
        return not trace.steps

    def store(self) -> Response:
        """Store the answer in the database, or first ask where that needs consent."""
        name = check_name(request.form.get("name", DEFAULT_NAME))
        if not (storage := self._storage):
            raise UsageError(f"There is no database to store in. Start again with {option('uri')}.")
        whole, consents = self._wanted("analysis"), request.form.getlist("consent")
        return jsonify(storing.store(self._service, storage, whole, name, consents, _check_time))


def _check_time(loaded: LoadedGraph) -> None:
    """Refuse a page that was opened on an earlier graph, so that no answer mixes two."""
    if request.values.get("read") not in (None, loaded.time.isoformat()):
        raise InputError("The graph was read again after this page was opened. Ask again.")
