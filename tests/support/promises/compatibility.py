"""Names each way in which today's surface would break a program that was written for a release."""

_PROSE = {"description", "summary", "title", "examples", "tags", "x-permission"}
_UPPER_LIMITS = {"maximum", "maxLength", "maxItems"}
_LOWER_LIMITS = {"minimum", "minLength", "minItems"}


def breaks(frozen, present, path=""):
    """For the SDK, the hooks, the commands and the templates. Only additions are allowed."""
    if isinstance(frozen, list):
        yield from (f"{path}: {name} is gone" for name in frozen if name not in present)
    elif not isinstance(frozen, dict):
        if frozen != present:
            yield f"{path}: was {frozen!r}, is {present!r}"
    else:
        for name, before in frozen.items():
            if name == "required" and before is True:
                continue  # What had to be given may become optional.
            if name not in present:
                yield f"{path}: {name} is gone"
                continue
            yield from breaks(before, present[name], f"{path} {name}".strip())
            yield from (
                f"{path}: {new} is new, and required"
                for new in _new_duties(name, before, present[name])
            )


def _new_duties(name, before, now):
    if name == "must_have":
        return [member for member in now if member not in before]
    if name == "parameters":
        return [one for one, facts in now.items() if one not in before and facts.get("required")]
    return []


class _OpenApi:
    def __init__(self, frozen, present):
        self._documents, self._seen = (frozen, present), set()

    def breaks(self):
        frozen, present = self._documents
        for path, operations in frozen["paths"].items():
            for method, before in operations.items():
                where = f"{method.upper()} {path}"
                if now := present["paths"].get(path, {}).get(method):
                    yield from self._operation(before, now, where)
                else:
                    yield f"{where} is gone"

    def _operation(self, before, now, where):
        def asked(operation):
            parts = {f"{one['in']} {one['name']}": one for one in operation.get("parameters", ())}
            return parts | (
                {"body": operation["requestBody"]} if "requestBody" in operation else {}
            )

        for name, part in asked(now).items():
            if part.get("required") and not asked(before).get(name, {}).get("required"):
                yield f"{where}: {name} is required now"
        yield from self._compare(asked(before), asked(now), where, sent=True)
        promised = {name: before[name] for name in ("operationId", "responses")}
        yield from self._compare(promised, now, where, sent=False)

    def _resolved(self, schema, side):
        if name := schema.get("$ref", "").rpartition("/")[2]:
            return self._documents[side]["components"]["schemas"][name]
        return schema

    def _compare(self, before, now, where, *, sent, keywords=True):
        """`sent` is whether the client sends it, which decides what counts as stricter."""
        if "$ref" in before:
            if (pair := (before["$ref"], now.get("$ref"), sent)) in self._seen:
                return
            self._seen.add(pair)
        before, now = self._resolved(before, 0), self._resolved(now, 1)
        if keywords:
            yield from _limit_breaks(before, now, where, sent=sent)
        judged = {*_PROSE, *_UPPER_LIMITS, *_LOWER_LIMITS, "required"} if keywords else set()
        for name in sorted(before.keys() - judged):
            old, new, here = before[name], now.get(name), f"{where} {name}"
            if name not in now:
                yield f"{where}: {name} is gone"
            elif isinstance(old, dict):
                names_members = keywords and name == "properties"
                yield from self._compare(old, new, here, sent=sent, keywords=not names_members)
            elif name in ("oneOf", "anyOf", "allOf"):
                if len(new) < len(old) or (len(new) > len(old) and not sent):
                    yield f"{here}: had {len(old)} forms, has {len(new)}"
                for one, other in zip(old, new, strict=False):
                    yield from self._compare(one, other, here, sent=sent)
            elif name == "enum":
                yield from breaks(old, new, here)
            elif old != new:
                yield f"{here}: was {old!r}, is {new!r}"


def _limit_breaks(before, now, where, *, sent):
    old, new = (
        set(required) if isinstance(required := schema.get("required"), list) else set()
        for schema in (before, now)
    )
    if not sent:
        yield from (f"{where}: {name} can be missing now" for name in sorted(old - new))
        return
    yield from (f"{where}: {name} is required now" for name in sorted(new - old))
    for name in sorted(now.keys() & {*_UPPER_LIMITS, *_LOWER_LIMITS, "pattern", "enum"}):
        if (
            name not in before
            or (name in _UPPER_LIMITS and now[name] < before[name])
            or (name in _LOWER_LIMITS and now[name] > before[name])
        ):
            yield f"{where}: {name} is stricter now"


def surface_breaks(name, frozen, present):
    return list(
        _OpenApi(frozen, present).breaks() if name == "openapi" else breaks(frozen, present)
    )
