"""The description of the HTTP API, made from the questions' options and their results' shapes."""

from functools import cache
from importlib.metadata import version
from types import GenericAlias
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, create_model
from pydantic.json_schema import models_json_schema

from graphresp.answers.shape import ALWAYS, Json, Shape, answer_to
from graphresp.options.declaring import REQUIRED, Given
from graphresp.options.questions import QUESTIONS
from graphresp.service.parameters import BY_ID, Parameters, takes_ids

_SCHEMAS = "#/components/schemas/"
_CLOSED = ConfigDict(extra="forbid", use_attribute_docstrings=True)
_STALE = "Why the answer may no longer hold: its source has changed since the graph was read."
_BUSY = {"503": "The queue is full, or graphresp is ending."}
_REFUSED = {"400": "The question is wrong, or too large for the memory."} | _BUSY
_UNREAD = {"400": "The graph cannot be read.", "502": "Neo4j does not give the graph."} | _BUSY


class Reloaded(BaseModel):
    """The graph that was read."""

    model_config = _CLOSED

    nodes: int
    links: int
    time: str
    """When the reading began, by ISO 8601."""


class Refusal(BaseModel):
    """Why there is no answer."""

    model_config = _CLOSED

    error: str
    """The cause, and the fix."""


def document(defaults: Given) -> Json:
    """Return the OpenAPI document. `defaults` are the options that the service started with."""
    models: list[type[BaseModel]] = [
        *(_model(answer_to(name).shape) for name in QUESTIONS),
        Reloaded,
        Refusal,
    ]
    _, schemas = models_json_schema(
        [(model, "serialization") for model in models], ref_template=_SCHEMAS + "{model}"
    )
    reload = {
        "operationId": "reload",
        "summary": "Read the graph again. If that fails, the old one stays.",
        "responses": {"200": _json(Reloaded, "It is read.")} | _refusals(_UNREAD),
    }
    paths = {"/reload": {"post": reload}}
    for name in QUESTIONS:
        paths |= _paths(name, Parameters(name, defaults))
    return {
        "openapi": "3.1.0",
        "info": {"title": "graphresp", "version": version("graphresp")},
        "servers": [{"url": "."}],  # so that the token is not in this document
        "paths": paths,
        "components": {"schemas": schemas["$defs"]},
    }


@cache
def _model(shape: Shape[Any]) -> type[BaseModel]:
    """Describe the JSON of a result to pydantic."""
    fields: dict[str, Any] = {}
    for entry in shape.summary:
        kind = _model(entry.type) | None if isinstance(entry.type, Shape) else entry.type
        about = entry.help or None
        if entry.unless is ALWAYS:
            fields[entry.name] = kind, Field(description=about)
        else:
            fields[entry.name] = kind | None, Field(None, description=about)
    for table in (table for table in shape.tables if table.row):
        rows: Any = GenericAlias(list, table.row)
        fields[table.name] = rows | None if table.may_be_null else rows, ...
    fields["stale"] = str | None, Field(None, description=_STALE)
    return create_model(shape.name, __config__=_CLOSED, __doc__=shape.help or None, **fields)


def _paths(name: str, parameters: Parameters) -> Json:
    """Describe the two addresses of a question: that of its JSON, and that of its tables."""
    shape, listed = answer_to(name).shape, _listed(parameters)
    whole = {
        "operationId": name,
        "summary": QUESTIONS[name].summary,
        "description": QUESTIONS[name].details,
        "parameters": listed,
        "responses": {"200": _json(_model(shape), f"What the command {name} prints as JSON.")}
        | _refusals(_REFUSED),
    }
    choice = {"type": "string", "enum": [table.name for table in shape.tables]}
    which = {"name": "table", "in": "path", "required": True, "schema": choice}
    csv = {"text/csv": {"schema": {"type": "string"}}}
    table = {
        "operationId": f"{name}_table",
        "summary": f"One table of {name}. Several tables of one question cost one computation.",
        "parameters": [which, *listed],
        "responses": {"200": {"description": "It has a header.", "content": csv}}
        | _refusals(_REFUSED | {"404": "There is no such table."}),
    }
    return {f"/{name}": {"get": whole}, f"/{name}/{{table}}.csv": {"get": table}}


def _listed(parameters: Parameters) -> list[Json]:
    """Describe each parameter, and after one that names nodes its twin for element ids."""
    listed = []
    for name, schema in parameters.schema()["properties"].items():
        option, about = parameters.options[name], schema.pop("description")
        plain = {"name": name, "in": "query", "description": about, "schema": schema}
        if not takes_ids(option):
            listed.append(plain | {"required": option.default is REQUIRED})
            continue
        either = f" Give this or {name}{BY_ID}." if option.default is REQUIRED else ""
        by_id = {"name": name + BY_ID, "description": f"As {name}, by element id alone."}
        listed += [plain | {"description": about + either}, plain | by_id]
    return listed


def _json(model: type[BaseModel], description: str) -> Json:
    schema = {"$ref": _SCHEMAS + model.__name__}
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _refusals(reasons: dict[str, str]) -> Json:
    return {status: _json(Refusal, reason) for status, reason in reasons.items()}
