"""The description of the HTTP API, made from the questions' own."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from graphresp.service import replies
from graphresp.service.parameters import BY_ID, NODES, Asked, Json
from graphresp.service.questions import QUESTIONS

_SCHEMAS = "#/components/schemas/"
_BUSY = {"503": "The queue is full, or graphresp is ending."}
_REFUSED = {"400": "The question is wrong, or too large for the memory."} | _BUSY
_UNREAD = {"400": "The graph cannot be read.", "502": "Neo4j does not give the graph."} | _BUSY


def document(defaults: Mapping[str, object]) -> Json:
    shapes = [kind.reply for kind in QUESTIONS.values()] + [replies.Reloaded, replies.Refusal]
    _, schemas = models_json_schema(
        [(shape, "serialization") for shape in shapes], ref_template=_SCHEMAS + "{model}"
    )
    reload = {
        "operationId": "reload",
        "summary": "Read the graph again. If that fails, the old one stays.",
        "responses": {"200": _json(replies.Reloaded, "It is read.")} | _refusals(_UNREAD),
    }
    paths = {"/reload": {"post": reload}}
    for kind in QUESTIONS.values():
        paths |= _paths(kind, defaults)
    return {
        "openapi": "3.1.0",
        "info": {"title": "graphresp", "version": version("graphresp")},
        "servers": [{"url": "."}],  # so that the token is not in this document
        "paths": paths,
        "components": {"schemas": schemas["$defs"]},
    }


def _paths(kind: type[Asked[Any]], defaults: Mapping[str, object]) -> Json:
    schema, name = kind.described(defaults), kind.name
    summary, _, description = schema["description"].partition("\n\n")
    parameters = [each for field in schema["properties"] for each in _parameters(field, schema)]
    whole = {
        "operationId": name,
        "summary": summary,
        "description": description,
        "parameters": parameters,
        "responses": {"200": _json(kind.reply, f"What the command {name} prints as JSON.")}
        | _refusals(_REFUSED),
    }
    choice = {"type": "string", "enum": list(kind.tables)}
    which = {"name": "table", "in": "path", "required": True, "schema": choice}
    csv = {"text/csv": {"schema": {"type": "string"}}}
    table = {
        "operationId": f"{name}_table",
        "summary": f"One table of {name}. Several tables of one question cost one computation.",
        "parameters": [which, *parameters],
        "responses": {"200": {"description": "It has a header.", "content": csv}}
        | _refusals(_REFUSED | {"404": "There is no such table."}),
    }
    return {f"/{name}": {"get": whole}, f"/{name}/{{table}}.csv": {"get": table}}


def _parameters(name: str, schema: Json) -> list[Json]:
    """A field of a question, and perhaps its twin for element ids."""
    field, is_needed = dict(schema["properties"][name]), name in schema.get("required", ())
    plain = {"name": name, "in": "query", "description": field.pop("description"), "schema": field}
    if name not in NODES:
        return [plain | {"required": is_needed}]
    either = f" Give this or {name}{BY_ID}." * is_needed
    by_id = {"name": name + BY_ID, "description": f"As {name}, by element id alone."}
    return [plain | {"description": plain["description"] + either}, plain | by_id]


def _json(shape: type[BaseModel], description: str) -> Json:
    schema = {"$ref": _SCHEMAS + shape.__name__}
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _refusals(reasons: Mapping[str, str]) -> Json:
    return {status: _json(replies.Refusal, reason) for status, reason in reasons.items()}
