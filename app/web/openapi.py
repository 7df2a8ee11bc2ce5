"""The OpenAPI document. Bodies are read in workers, so FastAPI does not see their models by itself."""

from typing import Any

from fastapi import FastAPI, Response
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.web.problems import MEDIA_TYPE, Problem

_REFERENCE = "#/components/schemas/{model}"
_FILE = {"schema": {"type": "string", "format": "binary"}}
_models: dict[str, type[BaseModel]] = {}


def _schema(model: type[BaseModel]) -> dict[str, Any]:
    _models[model.__name__] = model
    return {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}


def json_body(model: type[BaseModel], example: dict[str, Any]) -> dict[str, Any]:
    content = {"application/json": {**_schema(model), "example": example}}
    return {"requestBody": {"required": True, "content": content}}


def file_body(model: type[BaseModel] | None = None, example: dict[str, Any] | None = None) -> dict[str, Any]:
    content = {"application/json": {**_schema(model), "example": example}} if model else {}
    return {"requestBody": {"required": True, "content": {**content, "application/octet-stream": _FILE}}}


def files(*media_types: str) -> dict[str, Any]:
    """Arguments for a route that returns a file."""
    return {"response_class": Response, "responses": {200: {"content": dict.fromkeys(media_types, _FILE)}}}


def document(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema:
        return app.openapi_schema
    whole = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    problem = {"content": {MEDIA_TYPE: _schema(Problem)}}
    for path in whole["paths"].values():
        for operation in path.values():
            operation["responses"].pop("422", None)
            operation["responses"]["4XX"] = {"description": "Refused; nothing was changed", **problem}
            operation["responses"]["503"] = {
                "description": "Try again after `Retry-After` seconds",
                **problem,
            }
    _, own = models_json_schema(
        [(model, "validation") for model in _models.values()], ref_template=_REFERENCE
    )
    schemas = {**whole["components"]["schemas"], **own["$defs"]}
    whole["components"]["schemas"] = {n: schemas[n] for n in sorted(schemas) if "ValidationError" not in n}
    app.openapi_schema = whole
    return whole
