"""The API's reference for people, made from the OpenAPI document."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from muniment.kernel.permissions import Entrance
from muniment.web.api.framework.openapi import SCHEMAS, Json, document
from muniment.web.api.framework.plugin_routes import Tagged
from muniment.web.api.framework.router import PREFIX
from muniment.web.api.framework.values import ID_PATTERN
from muniment.web.framework.declarations import Page, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


@dataclass(frozen=True)
class Member:
    name: str
    shape: str
    model: str
    """The schema that `shape` names, if any."""
    required: bool = False
    description: str = ""


@dataclass(frozen=True)
class Operation:
    id: str
    method: str
    path: str
    summary: str
    description: str
    permission: str
    parameters: list[Member]
    body: Member | None
    answer: Member
    errors: dict[str, str]


def _shape(schema: Json, schemas: Json) -> tuple[str, str]:
    if name := schema.get("$ref", "").removeprefix(SCHEMAS):
        return _shape(schemas[name], schemas) if "enum" in schemas[name] else (name, name)
    if options := schema.get("oneOf") or schema.get("anyOf") or schema.get("allOf"):
        shapes = [_shape({"pattern": schema.get("pattern")} | one, schemas) for one in options]
        return " | ".join(text for text, _ in shapes), max(model for _, model in shapes)
    if "enum" in schema:
        return " | ".join(f'"{one}"' if one else "null" for one in schema["enum"]), ""
    if inner := schema.get("items") or schema.get("additionalProperties"):
        text, model = _shape(inner, schemas)
        return f"[{text}]" if "items" in schema else f"{{key: {text}}}", model
    if (schema.get("type"), schema.get("pattern")) == ("string", ID_PATTERN):
        return "id", ""
    return str(schema.get("format") or schema.get("type", "")), ""


def _content(name: str, described: Json, schemas: Json) -> Member:
    media_type, content = next(iter(described.get("content", {"": {}}).items()))
    return Member(f"{name} {media_type}".strip(), *_shape(content.get("schema", {}), schemas))


def _operation(method: str, path: str, given: Json, schemas: Json) -> Operation:
    (status, success), *errors = sorted(given["responses"].items())
    return Operation(
        given["operationId"],
        method.upper(),
        path.removeprefix(PREFIX),
        given["summary"],
        given.get("description", ""),
        given.get("x-permission", ""),
        [
            Member(
                one["name"],
                *_shape(one["schema"], schemas),
                one["required"],
                one.get("description", ""),
            )
            for one in given.get("parameters", ())
            if one["in"] != "path"
        ],
        _content("", given["requestBody"], schemas) if "requestBody" in given else None,
        _content(status, success, schemas),
        {code: error["description"] for code, error in errors},
    )


def _members(schema: Json, schemas: Json) -> Iterator[Member]:
    patterns = schema.get("patternProperties", {}).items()
    keyed = {f"{pattern[1:-2]}.KEY": member for pattern, member in patterns}
    for name, member in (schema["properties"] | keyed).items():
        required = name in schema.get("required", ())
        yield Member(name, *_shape(member, schemas), required, member.get("description", ""))


def reference_page(routes: Tagged) -> Page:
    return page("/api/reference", Entrance.SIGNED_IN)(partial(_reference, routes))


def _reference(routes: Tagged, visit: Visit) -> Reply:
    described = document(routes)
    schemas = described["components"]["schemas"]
    groups: dict[str, list[Operation]] = {}
    for path, methods in sorted(described["paths"].items()):
        for method, given in sorted(methods.items()):
            groups.setdefault(given["tags"][0], []).append(_operation(method, path, given, schemas))
    errors = {
        status: meaning
        for operations in groups.values()
        for operation in operations
        for status, meaning in operation.errors.items()
    }
    return visit.render(
        "web/api_reference.html",
        prefix=PREFIX,
        groups=sorted(groups.items()),
        errors=sorted(errors.items()),
        models={
            name: list(_members(schema, schemas))
            for name, schema in sorted(schemas.items())
            if "properties" in schema
        },
    )
