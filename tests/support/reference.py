"""Writes the references of the hooks and the SDK from the code."""

import ast
import dataclasses
import enum
import inspect
import pkgutil
import re
import textwrap
from importlib import import_module

from muniment import sdk
from muniment.kernel.plugin_host import hookspecs
from tests.support.catalogues import ROOT
from tests.support.sdk_tasks import TASKS

_MADE = "`make reference` writes this page from the code, and a test fails if they differ."
EXAMPLES = ROOT / "docs" / "examples" / "hooks"
HOOKS = {name: spec for name, spec in vars(hookspecs).items() if hasattr(spec, "muniment_spec")}


def _short(text):
    text = re.sub(r"<(?:function|built-in function|class) '?([\w.<>]+)'?( at \w+)?>", r"\1", text)
    text = re.sub(r"<(\w+\.\w+): [^>]*>", r"\1", text)
    text = re.sub(r"ForwardRef\(('[^']*')\)", r"\1", text)
    text = re.sub(r"(: |-> )(['\"])(.*?)\2", r"\1\3", text)
    return re.sub(r"\b(?:[a-z_]\w*\.)+(?=[A-Za-z_]\w*\b(?!\.))(?!\w+')", "", text).replace("~", "")


def _signature(function):
    return _short(str(inspect.signature(function)))


def _definition(module, name):
    """The statements of the module that defines a name, and the place of that definition."""
    body = ast.parse(inspect.getsource(module)).body
    for place, node in enumerate(body):
        if name in _assigned(node):
            return body, place
        for alias in node.names if isinstance(node, ast.ImportFrom) else ():
            if (alias.asname or alias.name) == name:
                return _definition(import_module(node.module), alias.name)
    raise LookupError(name)


def _assigned(node):
    targets = getattr(node, "targets", [getattr(node, "target", None)])
    return [target.id for target in targets if isinstance(target, ast.Name)]


def _text_after(body, place):
    """The docstring of a constant or an attribute is the text that follows it."""
    following = body[place + 1] if place + 1 < len(body) else None
    is_text = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
    return inspect.cleandoc(following.value.value) if is_text else ""


def unwrapped(module, name):
    thing = getattr(module, name)
    return getattr(thing, "_fixture_function", thing)


def docstring_of(module, name):
    """Its own. What a dataclass or a base class would supply does not count."""
    thing = unwrapped(module, name)
    if inspect.isroutine(thing):
        return inspect.cleandoc(thing.__doc__ or "")
    if inspect.isclass(thing) and thing.__module__.startswith("muniment"):
        return ast.get_docstring(_class_node(thing)) or ""
    return _text_after(*_definition(module, name))


def _class_node(kind):
    return ast.parse(textwrap.dedent(inspect.getsource(kind))).body[0]


def _with_note(line, note):
    note = " ".join(note.split())
    return [line, *textwrap.wrap(note, 96, initial_indent="    # ", subsequent_indent="    # ")]


def _members(kind):
    owners = [owner for owner in reversed(kind.__mro__) if owner.__module__.startswith("muniment")]
    notes = {}
    for body in (_class_node(owner).body for owner in owners):
        for place, node in enumerate(body):
            notes |= dict.fromkeys(_assigned(node), _text_after(body, place))
    if issubclass(kind, enum.Enum):
        if any(notes.values()):
            for name in kind.__members__:
                yield from _with_note(name, notes[name])
        else:
            yield from textwrap.wrap(" ".join(kind.__members__), 96)
    elif dataclasses.is_dataclass(kind) or hasattr(kind, "__struct_fields__"):
        for name, parameter in inspect.signature(kind).parameters.items():
            yield from _with_note(_short(str(parameter)), notes.get(name, ""))
    else:
        for name in (name for name, note in notes.items() if note and name[0] != "_"):
            yield from _with_note(name, notes[name])
    for name, member in (pair for owner in owners for pair in vars(owner).items()):
        member = getattr(member, "__func__", member)
        getter = getattr(member, "fget", None) or getattr(member, "func", None)
        is_made = name == "__init__" and not dataclasses.is_dataclass(kind)
        if name.startswith("_") and not is_made and name not in ("__call__", "__getitem__"):
            continue
        if inspect.isfunction(getter):
            line = f"{name}: {_signature(getter).partition('-> ')[2]}"
            yield from _with_note(line, getter.__doc__ or "")
        elif inspect.isfunction(member) and member.__module__.startswith("muniment"):
            line = f"def {name}{_signature(member)}".replace("(self, ", "(").replace("(self)", "()")
            yield from _with_note(line.replace("(cls, ", "("), member.__doc__ or "")


def _entry(module, name):
    thing, parts = unwrapped(module, name), [f"### `{short_name(module, name)}`"]
    if inspect.isroutine(thing):
        parts.append(f"`{name}{_signature(thing)}`")
    parts.append(docstring_of(module, name))
    if inspect.isclass(thing) and (members := list(_members(thing))):
        parts.append("```text\n" + "\n".join(members) + "\n```")
    return "\n\n".join(parts)


def short_name(module, name):
    return f"{module.__name__}.{name}".removeprefix("muniment.sdk.")


def public_names(module):
    own = (
        name
        for name, thing in vars(module).items()
        if getattr(thing, "__module__", "") == module.__name__
    )
    return sorted(
        {
            *getattr(module, "__all__", ()),
            *(name for name in own if not name.startswith(("_", "pytest_"))),
        }
    )


def sdk_modules():
    names = [
        found.name for found in pkgutil.iter_modules(sdk.__path__) if found.name != "hookspecs"
    ]
    return [sdk, *(import_module(f"muniment.sdk.{name}") for name in names)]


def names_to_learn():
    """For each task, its modules and names."""
    return {
        task: [
            (import_module(f"muniment.sdk.{module}".rstrip(".")), name)
            for module, names in modules.items()
            for name in names.split()
        ]
        for task, modules in TASKS.items()
    }


def sdk_reference():
    tasks = names_to_learn()
    rows = (
        f"| [{task}](#{re.sub('[^a-z-]', '', task.lower().replace(' ', '-'))}) | "
        f"{', '.join(f'`{name}`' for _, name in names)} |"
        for task, names in tasks.items()
    )
    parts = [
        f"# The SDK, by task\n\n{_MADE}",
        f"These {sum(map(len, tasks.values()))} names are the ones to learn. "
        "[The rest](sdk-more.md) are promised too, and few plugins need them.\n"
        "Import `records.capture` from `muniment.sdk.records`, and a name without a prefix from "
        "`muniment.sdk`.\nA function that *authorizes* checks the actor's rights itself. "
        "Before one that does not, you must.",
        "| Task | Names |\n|---|---|\n" + "\n".join(rows),
    ]
    for task, names in tasks.items():
        parts += [f"## {task}", *(_entry(module, name) for module, name in names)]
    return "\n\n".join(parts) + "\n"


def further_reference():
    learned = {pair for names in names_to_learn().values() for pair in names}
    parts = [
        f"# The rest of the SDK\n\n{_MADE}",
        "Start with [the SDK by task](sdk.md). These names are promised as those are.",
    ]
    for module in sdk_modules():
        if names := [name for name in public_names(module) if (module, name) not in learned]:
            parts += [f"## `{module.__name__}`", module.__doc__]
            parts += [_entry(module, name) for name in names]
    return "\n\n".join(parts) + "\n"


def _example(path):
    blocks = [f"```python\n# invoices/{path.name}\n{path.read_text()}```"]
    if (template := path.with_suffix(".html")).exists():
        blocks.append(
            f"```jinja\n{{# invoices/templates/{template.name} #}}\n{template.read_text()}```"
        )
    return "\n\n".join(blocks)


def hook_reference():
    groups = {}
    for folder in sorted(EXAMPLES.iterdir()):
        heading = folder.name.partition("-")[2].replace("-", " ").capitalize()
        groups[heading] = [path for hook in HOOKS if (path := folder / f"{hook}.py").exists()]
    rows = (
        f"| {heading} | {', '.join(f'[`{path.stem}`](#{path.stem})' for path in paths)} |"
        for heading, paths in groups.items()
    )
    parts = [
        f"# Hook reference\n\n{_MADE}",
        "A hook is a function in your entry module, with `@hookimpl` and one of these names. It "
        "takes only the\narguments that it needs, and returns a list.",
        inspect.cleandoc(hookspecs.__doc__).partition("\n\n")[2],
        "The examples are parts of one plugin, `invoices`, and a test runs each. Its entry module "
        "imports\nthem, as in `from invoices.permissions import permissions`.",
        "| For | Hooks |\n|---|---|\n" + "\n".join(rows),
    ]
    for heading, paths in groups.items():
        parts.append(f"## {heading}")
        for path in paths:
            spec = HOOKS[path.stem]
            parts += [f"### `{path.stem}`", f"`{path.stem}{_signature(spec)}`"]
            parts += [inspect.cleandoc(spec.__doc__), _example(path)]
    return "\n\n".join(parts) + "\n"


PAGES = {
    ROOT / "docs" / "hooks.md": hook_reference,
    ROOT / "docs" / "sdk.md": sdk_reference,
    ROOT / "docs" / "sdk-more.md": further_reference,
}

if __name__ == "__main__":
    for path, write in PAGES.items():
        path.write_text(write())
