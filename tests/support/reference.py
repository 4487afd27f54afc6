"""Writes the hook and SDK references from the code. The second is also the SDK's snapshot."""

import dataclasses
import enum
import inspect
import pkgutil
import re
from importlib import import_module

from muniment import sdk
from muniment.kernel.plugin_host import hookspecs
from tests.support.catalogues import ROOT

_MADE = "`make reference` writes this page from the code, and a test fails if they differ."


def _short(text):
    text = re.sub(r"<(?:function|built-in function|class) '?([\w.<>]+)'?( at \w+)?>", r"\1", text)
    text = re.sub(r"<(\w+\.\w+): [^>]*>", r"\1", text)
    text = re.sub(r"ForwardRef\(('[^']*')\)", r"\1", text)
    text = re.sub(r"(: |-> )(['\"])(.*?)\2", r"\1\3", text)
    return re.sub(r"\b(?:[a-z_]\w*\.)+(?=[A-Za-z_]\w*\b(?!\.))(?!\w+')", "", text).replace("~", "")


def _signature(function):
    return _short(str(inspect.signature(function)))


def _summary(thing):
    own = vars(thing).get("__doc__") if inspect.isclass(thing) else thing.__doc__
    first = " ".join(inspect.cleandoc(own or "").partition("\n\n")[0].split())
    return "" if first.startswith(f"{getattr(thing, '__name__', '')}(") else first


def _members(kind):
    if issubclass(kind, enum.Enum):
        yield " ".join(kind.__members__)
    elif dataclasses.is_dataclass(kind) or hasattr(kind, "__struct_fields__"):
        yield from (_short(str(one)) for one in inspect.signature(kind).parameters.values())
    for owner in reversed([one for one in kind.__mro__ if one.__module__.startswith("muniment")]):
        for name, member in vars(owner).items():
            member = getattr(member, "__func__", member)
            getter = getattr(member, "fget", None) or getattr(member, "func", None)
            is_made = name == "__init__" and not dataclasses.is_dataclass(kind)
            if name.startswith("_") and not is_made and name not in ("__call__", "__getitem__"):
                continue
            if inspect.isfunction(getter):
                yield f"{name}: {_signature(getter).partition('-> ')[2]}"
            elif inspect.isfunction(member) and member.__module__.startswith("muniment"):
                yield f"def {name}{_signature(member)}"


def _lines(name, thing):
    thing = getattr(thing, "_fixture_function", thing)
    if inspect.isclass(thing):
        yield f"class {name}"
        yield from (
            f"    {line}"
            for line in filter(None, [_summary(thing) and f"# {_summary(thing)}", *_members(thing)])
        )
    elif inspect.isroutine(thing):
        yield f"def {name}{_signature(thing)}"
        if _summary(thing):
            yield f"    # {_summary(thing)}"
    else:
        yield f"{name}: {type(thing).__name__}" + (
            f" = {thing!r}" if isinstance(thing, str | int) else ""
        )


def public_names(module):
    own = (
        name
        for name, one in vars(module).items()
        if getattr(one, "__module__", "") == module.__name__
    )
    return sorted({*getattr(module, "__all__", ()), *(name for name in own if name[0] != "_")})


def sdk_reference():
    names = [
        f"muniment.sdk.{one.name}"
        for one in pkgutil.iter_modules(sdk.__path__)
        if one.name != "hookspecs"
    ]
    parts = [f"# SDK reference\n\n{_MADE}\nThe docstrings have the details."]
    for module in map(import_module, ["muniment.sdk", *names]):
        lines = (
            line for name in public_names(module) for line in _lines(name, getattr(module, name))
        )
        parts.append(
            f"## `{module.__name__}`\n\n{_summary(module)}\n\n```text\n"
            + "\n".join(lines)
            + "\n```"
        )
    return "\n\n".join(parts) + "\n"


def hook_reference():
    parts = [
        f"# Hook reference\n\n{_MADE}",
        inspect.cleandoc(hookspecs.__doc__).partition("\n\n")[2],
    ]
    for name, spec in vars(hookspecs).items():
        if hasattr(spec, "muniment_spec"):
            parts.append(
                f"## `{name}`\n\n`{name}{_signature(spec)}`\n\n{inspect.cleandoc(spec.__doc__)}"
            )
    return "\n\n".join(parts) + "\n"


PAGES = {ROOT / "docs" / "hooks.md": hook_reference, ROOT / "docs" / "sdk.md": sdk_reference}

if __name__ == "__main__":
    for path, write in PAGES.items():
        path.write_text(write())
