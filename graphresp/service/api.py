"""The HTTP API: each question as JSON, and each of its tables as CSV."""

import json
from collections.abc import Collection

from flask import Blueprint, Response, request

from graphresp.errors import GraphrespError, UsageError
from graphresp.service import openapi
from graphresp.service.core import Service, refusal
from graphresp.service.parameters import Json
from graphresp.service.questions import QUESTIONS
from graphresp.service.statuses import UnknownAddressError, status_of
from graphresp.views import csv_text

_NEO4J = "NeoLoadCSV"  # how LOAD CSV begins its User-Agent


def blueprint(service: Service) -> Blueprint:
    api = Blueprint("api", __name__)

    @api.get("/openapi.json")
    def description() -> Response:
        return _json(openapi.document(service.defaults))

    @api.post("/reload")
    def reload() -> Response:
        edition = service.reload()
        graph = edition.graph
        return _json({"nodes": graph.nodes, "links": graph.links, "time": edition.time.isoformat()})

    @api.get("/<name>")
    def whole(name: str) -> Response:
        if name == "reload":
            raise UsageError("To have the graph read again, use POST.")
        _require(name, QUESTIONS, "question")
        asked, result, graph, stale = service.ask(QUESTIONS[name], request.args.items(multi=True))
        return _json(asked.as_json(result, graph) | ({"stale": stale} if stale else {}))

    @api.get("/<name>/<table>.csv")
    def one_table(name: str, table: str) -> Response:
        _require(name, QUESTIONS, "question")
        _require(table, (kind := QUESTIONS[name]).tables, "table")
        answer = service.ask(kind, request.args.items(multi=True))
        rows = kind.tables[table](answer.result)
        if answer.stale:  # an empty table gets a row to say so, or it would pass for "no path"
            rows = (rows.reindex([0]) if rows.empty else rows).assign(stale=answer.stale)
        is_neo4j = request.user_agent.string.startswith(_NEO4J)
        text = csv_text.for_neo4j(rows) if is_neo4j else csv_text.plain(rows)
        return Response(text, mimetype="text/csv")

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


def _json(content: Json) -> Response:
    return Response(json.dumps(content, allow_nan=False), mimetype="application/json")
