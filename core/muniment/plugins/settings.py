"""A plugin's typed settings, which get a form and commands without more code."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeVar

from muniment.access.permission_checks import require, require_proof
from muniment.base.errors import Invalid, Problem, gathering, raise_any
from muniment.base.text import clean_line, clean_text, within
from muniment.kernel.actor import Actor
from muniment.kernel.definitions import Definition, load_settings, store_settings
from muniment.kernel.permissions import MANAGE_PLUGINS, Permission
from muniment.kernel.unit_of_work import Work, changing, reading

T = TypeVar("T", str, int, bool)
S = TypeVar("S", bound=Definition)
P = TypeVar("P", bound="PluginSettings")
_YES_NO = dict.fromkeys(("yes", "true", "on", "1"), True)
_YES_NO |= dict.fromkeys(("no", "false", "off", "0", ""), False)


@dataclass(frozen=True)
class Setting:
    default: str | int | bool
    label: str
    hint: str = ""
    choices: Mapping[str, str] | None = None
    least: int = 0
    most: int = 1000
    lines: bool = False
    secret: bool = False
    sent_to: str = ""

    @property
    def kind(self) -> str:
        return type(self.default).__name__


def setting(
    default: T,
    label: str,
    hint: str = "",
    *,
    choices: Mapping[str, str] | None = None,
    least: int = 0,
    most: int = 1000,
    lines: bool = False,
    secret: bool = False,
    sent_to: str = "",
) -> T:
    """Declare a field of `PluginSettings`: a text, a whole number or a yes or no, as `default` is.

    `most` is a number's greatest value, or a text's length. A secret is never shown or logged, and
    is dropped when the setting that it is `sent_to` changes, so that nobody can divert it.
    """
    declared = Setting(default, label, hint, choices, least, most, lines, secret, sent_to)
    return dataclasses.field(default=default, repr=not secret, metadata={"setting": declared})


@dataclass(frozen=True, kw_only=True)
class PluginSettings(Definition):
    """The base of a plugin's settings, which get a form and a command. They are stored encrypted.

    Subclass it as a frozen, keyword-only dataclass with `KIND = "<plugin>.settings"`.
    """

    NEEDS: ClassVar[Permission] = MANAGE_PLUGINS

    def check(self, work: Work) -> None:
        """Raise `Invalid`, with the field, for what the types and bounds let through."""

    def saved(self, work: Work, before: Any) -> None:
        """Runs in the transaction that stored these."""


def declared_in(kind: type[PluginSettings]) -> dict[str, Setting]:
    fields = dataclasses.fields(kind)
    return {one.name: one.metadata["setting"] for one in fields if "setting" in one.metadata}


def read_settings(actor: Actor, kind: type[S]) -> S:
    """Return the settings as they are now, secrets included. Does not authorize."""
    with reading(actor) as work:
        return load_settings(work, kind)


def shown_settings(actor: Actor, kind: type[PluginSettings]) -> dict[str, object]:
    """Of a secret, only whether there is one."""
    with reading(actor) as work:
        require(work, kind.NEEDS)
        found = load_settings(work, kind)
    return {
        name: "•••" * bool(getattr(found, name)) if one.secret else getattr(found, name)
        for name, one in declared_in(kind).items()
    }


def _checked(name: str, declared: Setting, given: object) -> str | int | bool:
    text = str(given).strip()
    if isinstance(declared.default, bool):
        if text.lower() not in _YES_NO:
            raise Invalid("Choose yes or no.", field=name)
        return _YES_NO[text.lower()]
    if isinstance(declared.default, int):
        fits = text.isascii() and text.isdigit() and len(text) < 10
        if not (fits and declared.least <= int(text) <= declared.most):
            raise Invalid(
                "Enter a whole number from %(least)s to %(most)s.",
                field=name,
                least=declared.least,
                most=declared.most,
            )
        return int(text)
    if declared.choices is not None and text not in declared.choices:
        raise Invalid("Choose one from the list.", field=name)
    clean = clean_text if declared.lines else clean_line
    return within(str(given) if declared.secret else clean(text), declared.most, name)


def change_settings(
    actor: Actor, kind: type[P], given: Mapping[str, object], revision: int | None = None
) -> P:
    """Change the settings that are `given`, as values or as they were typed. The others stay.

    Authorizes: the permission in `kind.NEEDS`, and a recent proof of identity.
    """
    with changing(actor) as work:
        require(work, kind.NEEDS)
        before, declared = load_settings(work, kind), declared_in(kind)
        if unknown := given.keys() - declared.keys():
            raise Invalid(
                "There is no setting %(name)s. Choose from: %(names)s.",
                name=clean_line(min(unknown))[:60],
                names=", ".join(declared),
            )
        values, problems = dict[str, Any](), list[Problem]()
        for name, value in given.items():
            with gathering(problems):
                values[name] = _checked(name, declared[name], value)
        raise_any(problems)
        for name, one in declared.items():
            if one.sent_to in values and values[one.sent_to] != getattr(before, one.sent_to):
                values.setdefault(name, "")
        wanted = replace(
            before, revision=before.revision if revision is None else revision, **values
        )
        wanted.check(work)
        require_proof(actor)
        saved = store_settings(work, wanted, *(name for name in declared if declared[name].secret))
        saved.saved(work, before)
        return saved
