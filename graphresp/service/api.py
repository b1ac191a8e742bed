"""The HTTP API: each question as JSON, and each of its tables as CSV."""

import json
from collections.abc import Callable, Collection, Hashable
from typing import Any

from flask import Blueprint, Response, request

from graphresp.answers.shape import Json, answer_to
from graphresp.errors import GraphrespError, UsageError
from graphresp.errors.spelling import spelling
from graphresp.options.questions import QUESTIONS
from graphresp.runtime.context import holding
from graphresp.service import openapi
from graphresp.service.core import Service, refusal
from graphresp.service.http import UnknownAddressError, caller_has_gone, shared_response, status_of
from graphresp.service.parameters import Parameters, as_parameters
from graphresp.views import csv_text

_NEO4J = "NeoLoadCSV"  # how LOAD CSV begins its User-Agent
_JSON = "application/json"


def blueprint(service: Service) -> Blueprint:
    """Make the API's addresses, for every question that is declared."""
    api, our_spelling = Blueprint("api", __name__), as_parameters()

    def reply(name: str, form: Hashable, render: Callable[[Any, str | None], bytes]) -> bytes:
        with holding(spelling, our_spelling):
            asked = Parameters(name, service.defaults).parse(request.args.items(multi=True))
            return service.reply(asked, form, render, caller_has_gone())

    @api.get("/openapi.json")
    def description() -> Response:
        return _json(openapi.document(service.defaults))

    @api.post("/reload")
    def reload() -> Response:
        loaded = service.reload()
        graph = loaded.graph
        return _json({"nodes": graph.nodes, "links": graph.links, "time": loaded.time.isoformat()})

    @api.get("/<name>")
    def whole(name: str) -> Response:
        if name == "reload":
            raise UsageError("To have the graph read again, use POST.")
        _require(name, QUESTIONS, "question")

        def render(result: object, stale: str | None) -> bytes:
            content = answer_to(name).shape.as_json(result)
            return _encoded(content | {"stale": stale} if stale else content)

        return shared_response(reply(name, _JSON, render), _JSON)

    @api.get("/<name>/<table>.csv")
    def one_table(name: str, table: str) -> Response:
        _require(name, QUESTIONS, "question")
        shape = answer_to(name).shape
        _require(table, [each.name for each in shape.tables], "table")
        as_csv = (
            csv_text.for_neo4j if request.user_agent.string.startswith(_NEO4J) else csv_text.plain
        )

        def render(result: object, stale: str | None) -> bytes:
            rows = shape.as_table(result, table)
            if stale:  # an empty table gets a row to say so, or it would pass for "no path"
                rows = (rows.reindex([0]) if rows.empty else rows).assign(stale=stale)
            return as_csv(rows)

        return shared_response(reply(name, (table, as_csv), render), "text/csv")

    @api.get("/<path:address>")
    def unknown(address: str) -> Response:
        raise UnknownAddressError(
            f"There is no address {address!r}. They look like api/trace and api/trace/carriers.csv."
        )

    @api.errorhandler(GraphrespError)
    def complaint(error: GraphrespError) -> tuple[Response, int]:
        return _json({"error": refusal(error)}), status_of(error)

    return api


def _require(name: str, known: Collection[str], what: str) -> None:
    if name not in known:
        raise UnknownAddressError(f"There is no {what} {name!r}. Choose from: {', '.join(known)}.")


def _encoded(content: Json) -> bytes:
    return json.dumps(content, allow_nan=False).encode()


def _json(content: Json) -> Response:
    return Response(_encoded(content), mimetype=_JSON)
