"""What a program can rely on today, as plain data. `compatibility.py` compares it to a release."""

import ast
import dataclasses
import enum
import inspect
import textwrap
import typing
from contextlib import suppress

import click
import jinja2
from jinja2 import nodes

from muniment.base.clock import Clock
from muniment.cli.command_index import CORE_COMMANDS
from muniment.cli.main import root
from muniment.kernel.plugin_host.host import PluginHost
from muniment.sdk import hookspecs
from muniment.web.api.framework.openapi import document
from muniment.web.framework.templating import CORE_TEMPLATES, create_environment
from muniment.web.routes import api_routes
from tests.support.catalogues import ROOT
from tests.support.reference import public_names, sdk_modules

BUNDLED = sorted(folder.name for folder in (ROOT / "plugins").iterdir())
MACRO_TEMPLATES = ("web/forms.html", "web/lists.html", "records/items.html")
_SPECIAL = {"__call__", "__getitem__", "__iter__", "__contains__", "__enter__", "__len__"}


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").partition(".")[0] == "muniment"


def _parameters(function):
    found = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            found["*" if parameter.kind is parameter.VAR_POSITIONAL else "**"] = {}
            continue
        facts = found[parameter.name] = {"required": parameter.default is parameter.empty}
        if parameter.kind is not parameter.KEYWORD_ONLY:
            facts["position"] = position
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            facts["by_name"] = True
        if isinstance(parameter.default, str | int | None):
            facts["default"] = parameter.default
    return found


def instance_attributes(kind):
    """What the methods of a class assign to `self`."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(kind)))
    return {
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and getattr(node.value, "id", "") == "self"
    }


def _member_names(kind):
    names = set()
    for owner in filter(is_ours, kind.__mro__):
        names |= {*vars(owner), *inspect.get_annotations(owner), *instance_attributes(owner)}
    return sorted(name for name in names if not name.startswith("_") or name in _SPECIAL)


def classes_in(annotation):
    if inspect.isclass(origin := typing.get_origin(annotation) or annotation):
        yield origin
    for argument in typing.get_args(annotation):
        yield from classes_in(argument)


def hints_of(thing):
    with suppress(NameError, TypeError):  # Some names are imported for type checkers only.
        return typing.get_type_hints(thing)
    return {}


class _Sdk:
    def __init__(self):
        self.things = {
            f"{module.__name__}.{name}": getattr(module, name)
            for module in sdk_modules()
            for name in public_names(module)
        }
        self._exported = {thing for thing in self.things.values() if inspect.isclass(thing)}

    def describe(self, thing):
        thing = getattr(thing, "_fixture_function", thing)
        if inspect.isclass(thing):
            return self._class(thing)
        if inspect.isroutine(thing):
            return self._function(thing)
        if isinstance(name := getattr(thing, "name", None), str):  # A permission or an action.
            return {"name": name}
        return {"value": thing} if isinstance(thing, str) else {}

    def _gives(self, annotation):
        """A value is promised by its members, whether or not its class is exported."""
        values = [
            kind
            for kind in classes_in(annotation)
            if is_ours(kind) and (dataclasses.is_dataclass(kind) or kind is Clock)
        ]
        names = sorted({name for kind in values for name in _member_names(kind)})
        return {"gives": names} if names else {}

    def _function(self, function):
        return {
            "parameters": _parameters(function),
            **self._gives(hints_of(function).get("return")),
        }

    def _class(self, kind):
        if issubclass(kind, enum.Enum):
            members = {name: {} for name in _member_names(kind)}
            if issubclass(kind, str | int):
                members |= {one.name: {"value": one.value} for one in kind}
            return {"members": members}
        hints, members = hints_of(kind.__init__) | hints_of(kind), {}
        for name in _member_names(kind):
            member = inspect.getattr_static(kind, name, None)
            member = getattr(member, "__func__", member)
            is_method = inspect.isfunction(member) and name not in hints
            members[name] = self._function(member) if is_method else self._gives(hints.get(name))
        bases = [one for one in kind.__mro__[1:] if one in self._exported]
        found = {"members": members, "bases": sorted(one.__name__ for one in bases)}
        if getattr(kind, "_is_protocol", False):
            return found | {"must_have": sorted(members)}
        with suppress(ValueError):  # A class that is built in has no signature.
            found["parameters"] = _parameters(kind)
        return found


def sdk_surface():
    exported = _Sdk()
    return {name: exported.describe(thing) for name, thing in exported.things.items()}


def hook_surface():
    """A plugin takes a hook's arguments by name, and may leave any out."""
    return {
        name: {"arguments": list(inspect.signature(spec).parameters)}
        for name, spec in vars(hookspecs).items()
        if hasattr(spec, "muniment_spec")
    }


def _command_parameters(command):
    found, arguments = {}, 0
    for parameter in command.params:
        facts = {"required": parameter.required, "values": parameter.nargs}
        if isinstance(parameter.type, click.Choice):
            facts["choices"] = sorted(map(str, parameter.type.choices))
        if isinstance(parameter, click.Argument):
            found[f"argument {(arguments := arguments + 1)}"] = facts
            continue
        facts["flag"] = parameter.is_flag
        if parameter.multiple:
            facts["repeats"] = True
        if isinstance(parameter.default, str | int):
            facts["default"] = parameter.default
        found |= dict.fromkeys((*parameter.opts, *parameter.secondary_opts), facts)
    return found


def command_surface():
    context = click.Context(root)
    pending = [(name, root.get_command(context, name)) for name in CORE_COMMANDS]
    pending += [(command.name, command) for command in PluginHost(BUNDLED).collect("commands")]
    found = {"muniment": {"parameters": _command_parameters(root)}}
    for name, command in pending:
        found[f"muniment {name}"] = {"parameters": _command_parameters(command)}
        pending += [
            (f"{name} {word}", one) for word, one in getattr(command, "commands", {}).items()
        ]
    return found


def _macro(macro, node):
    first_optional = len(node.args) - len(node.defaults)
    parameters = {
        argument.name: {"position": position, "required": position < first_optional}
        for position, argument in enumerate(node.args)
    }
    takes = {"**": macro.catch_kwargs, "*": macro.catch_varargs, "caller": macro.caller}
    return {"parameters": parameters | {name: {} for name, is_so in takes.items() if is_so}}


def template_surface():
    environment, plain = create_environment(CORE_TEMPLATES), jinja2.Environment()

    def parsed(name):
        return environment.parse(environment.loader.get_source(environment, name)[0])

    found = {
        "web/base.html": sorted(one.name for one in parsed("web/base.html").find_all(nodes.Block)),
        "globals": sorted(environment.globals.keys() - plain.globals.keys()),
        "filters": sorted(environment.filters.keys() - plain.filters.keys()),
    }
    for name in MACRO_TEMPLATES:
        module = environment.get_template(name).module
        found[name] = {
            node.name: _macro(getattr(module, node.name), node)
            for node in parsed(name).find_all(nodes.Macro)
        }
    return found


def openapi_surface():
    return document(api_routes(PluginHost(BUNDLED)))


SURFACES = {
    "sdk": sdk_surface,
    "hooks": hook_surface,
    "commands": command_surface,
    "templates": template_surface,
    "openapi": openapi_surface,
}
