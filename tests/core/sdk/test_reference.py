"""The hooks and the SDK's surface are what the manual says. `make reference` shows a change."""

import inspect
import re
from typing import Any

import pytest

from muniment.kernel.plugin_host import hookspecs
from muniment.sdk import hookspecs as sdk_hookspecs
from tests.support.catalogues import ROOT
from tests.support.promises.surface import classes_in, hints_of, is_ours, template_surface
from tests.support.reference import (
    EXAMPLES,
    HOOKS,
    PAGES,
    docstring_of,
    names_to_learn,
    public_names,
    sdk_modules,
    short_name,
    unwrapped,
)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_reference_is_that_of_the_code(path):
    assert PAGES[path]().splitlines() == path.read_text().splitlines()


def public():
    return [(module, name) for module in sdk_modules() for name in public_names(module)]


def test_g7_every_name_has_a_docstring():
    assert [short_name(*pair) for pair in public() if not docstring_of(*pair)] == []


def test_g7_every_function_that_acts_for_someone_says_whether_it_authorizes():
    silent = []
    for module, name in public():
        thing = unwrapped(module, name)
        takes = inspect.signature(thing).parameters if inspect.isfunction(thing) else {}
        acts = {"actor", "work", "system", "visit", "visitor", "user"} & takes.keys()
        if acts and "authoriz" not in docstring_of(module, name).lower():
            silent.append(short_name(module, name))
    assert silent == []


def test_g7_every_type_in_a_signature_is_exported():
    things = [unwrapped(*pair) for pair in public() if pair[0].__name__ != "muniment.sdk.testing"]
    exported = {thing for thing in things if inspect.isclass(thing)}
    signed = [thing for thing in things if inspect.isclass(thing) or inspect.isroutine(thing)]
    for kind in exported:
        members = (
            getattr(member, "fget", member) for name, member in vars(kind).items() if name[0] != "_"
        )
        signed += filter(inspect.isfunction, members)
    used = {
        kind for thing in signed for hint in hints_of(thing).values() for kind in classes_in(hint)
    }
    assert len(used) > 150 and {kind for kind in used if is_ours(kind)} - exported == set()


def test_g7_there_are_about_120_names_to_learn():
    learned = [pair for names in names_to_learn().values() for pair in names]
    assert 110 <= len(learned) == len(set(learned)) <= 135 and set(learned) <= set(public())


def test_the_types_that_the_hooks_name_are_those_of_the_sdk():
    stand_ins = {name for name, value in vars(hookspecs).items() if value is Any} - {"Any"}
    assert stand_ins - {name for _, name in public()} == {"Command"}  # That is click's.
    assert set(sdk_hookspecs.__all__) == {*HOOKS, "hookspec"}


def test_every_hook_has_one_example():
    assert sorted(path.stem for path in EXAMPLES.rglob("*.py")) == sorted(HOOKS)


def test_the_manual_names_every_macro_and_filter_that_is_promised():
    manual, promised = (ROOT / "docs" / "plugin-pages.md").read_text(), template_surface()
    names = [name for names in promised.values() for name in names]
    assert (
        len(names) > 50 and [name for name in names if not re.search(rf"`{name}[`(]", manual)] == []
    )
