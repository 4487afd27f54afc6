"""The OpenAPI document: Litestar's reading of the routes, and what our shell adds to each."""

import re
from functools import cache
from importlib.metadata import version
from typing import Any

import msgspec
from litestar import Litestar, Response, get
from litestar.datastructures import State
from litestar.openapi import OpenAPIConfig

from muniment.kernel.permissions import Entrance, Permission
from muniment.web.api.framework import problems
from muniment.web.api.framework.endpoint import Traits
from muniment.web.api.framework.plugin_routes import Tagged
from muniment.web.api.framework.router import api_router
from muniment.web.api.framework.values import Body

Json = dict[str, Any]
SCHEMAS = "#/components/schemas/"

_IF_MATCH = {
    "name": "If-Match",
    "in": "header",
    "required": True,
    "description": "The ETag that this change is based on, or `*` for whatever is there.",
    "schema": {"type": "string", "pattern": r'^(\*|"[0-9]{1,9}")$'},
}
_ETAG = {"ETag": {"description": "The revision, in quotes.", "schema": {"type": "string"}}}
_ERRORS = {
    "400": "The input is wrong; `errors` says where.",
    "401": "The token is missing, unknown, revoked or expired.",
    "403": "The user's rights or the token's scope do not allow this.",
    "404": "It does not exist, or the user may not see it.",
    "503": "Storage, or an application that must check the fields, did not answer.",
}
_CONFLICT = {"409": "The present state does not allow it."}
_REVISION_ERRORS = {"412": "If-Match is outdated.", "428": "If-Match is missing."}


@get("/openapi.json", sync_to_thread=True, include_in_schema=False, opt={"needs": Entrance.PUBLIC})
def openapi_json(state: State) -> Response[Json]:
    return Response(document(state.api_routes))


@cache
def document(routes: Tagged) -> Json:
    """Made at first use, from an application of its own, so that starting does not wait for it."""
    config = OpenAPIConfig("Muniment", version("muniment"))
    app = Litestar([api_router(routes)], openapi_config=config, logging_config=None)
    text = msgspec.json.encode(app.openapi_schema.to_schema()).decode()
    made: Json = msgspec.json.decode(re.sub(r'(?<=["/])Page_[\w.]*\.(\w+)_"', r'\1Page"', text))
    schemas = made["components"]["schemas"]
    for name, schema in schemas.items():
        schema["title"] = name
    bodies = Body.__subclasses__()
    for body in bodies:
        bodies.extend(body.__subclasses__())
        schemas.get(body.__name__, {})["additionalProperties"] = False
    place = SCHEMAS + "{name}"
    schemas |= msgspec.json.schema_components([problems.ProblemDetails], ref_template=place)[1]
    made["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    made["security"] = [{"token": []}]
    operations = {
        operation["operationId"]: (method, operation)
        for methods in made["paths"].values()
        for method, operation in methods.items()
    }
    for tag, handler in routes:
        method, operation = operations[handler.operation_id]
        operation["tags"] = [tag]
        if isinstance(needs := handler.opt["needs"], Permission):
            operation["x-permission"] = needs.label
        _complete(method, operation, handler.opt["traits"], schemas)
    return made


def _complete(method: str, operation: Json, traits: Traits, schemas: Json) -> None:
    responses, errors = operation["responses"], dict(_ERRORS)
    success = responses[min(responses)]
    if method != "get" or traits.downloads or traits.waits:
        errors |= _CONFLICT
    if traits.waits:
        errors["429"] = "Too many such requests are waiting. Try again in a moment."
    if "requestBody" in operation:
        errors["413"] = "The body is too large."
    if traits.revises:
        operation.setdefault("parameters", []).append(_IF_MATCH)
        errors |= _REVISION_ERRORS
    if traits.form:
        schemas[traits.form.__name__] = _form_schema(traits.form)
        content = {"multipart/form-data": {"schema": {"$ref": SCHEMAS + traits.form.__name__}}}
        operation["requestBody"] = {"required": True, "content": content}
        errors["415"] = "The body is not multipart/form-data."
    if traits.downloads:
        success["content"] = {"*/*": {}}
    shown = success.get("content", {}).get("application/json", {}).get("schema", {})
    members = schemas.get(shown.get("$ref", "").removeprefix(SCHEMAS), {}).get("properties", {})
    if "revision" in members:
        success["headers"] = _ETAG
    content = {problems.MEDIA_TYPE: {"schema": {"$ref": f"{SCHEMAS}ProblemDetails"}}}
    for status in sorted(errors):
        responses[status] = {"description": errors[status], "content": content}


def _form_schema(kind: type[Body]) -> Json:
    """As `Form.values` reads it."""
    place = SCHEMAS + "{name}"
    schema: Json = msgspec.json.schema_components([kind], ref_template=place)[1][kind.__name__]
    for name, member in list(schema["properties"].items()):
        member.pop("default", None)
        member.get("items", member).pop("contentEncoding", None)
        if member.get("type") == "object":
            del schema["properties"][name]
            part = {"type": "string", "description": member["description"]}
            schema.setdefault("patternProperties", {})[rf"^{name}\."] = part
        if name == "file":
            schema["required"].append(name)
    return schema
