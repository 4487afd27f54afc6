"""Rules that say where something goes when it arrives, and as what. The first that fits counts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from fnmatch import fnmatchcase

from muniment.sdk import N_, Invalid, Problem, gathering, raise_any
from muniment.sdk.access import Actor, Right, require_permission
from muniment.sdk.audit import Mention
from muniment.sdk.records import Kind, get_item, get_items, not_found, stored_value, type_of
from muniment.sdk.storage import (
    Named,
    Work,
    changing,
    differences,
    free_name,
    load_definitions,
    reading,
    remove_definition,
    store_definition,
)
from muniment.sdk.text import TITLE_LENGTH, clean_line, within
from muniment_intake.declarations import RULE_CHANGED, SET_RULES
from muniment_intake.sources import all_sources

WORDS = ("name", "subject", "sender", "recipients", "date")
_PLACEHOLDER = re.compile(r"\{(" + "|".join(WORDS) + r")\}")
_TEXTS = ("file_name", "sender", "recipients", "subject", "title")


class Goal(StrEnum):
    DOSSIER = "dossier"
    NAMED = "named"
    NEW = "new"

    @property
    def label(self) -> str:
        return {
            "dossier": N_("Into this dossier"),
            "named": N_("Into the dossier here whose reference is in the subject or file name"),
            "new": N_("Into a new dossier in this class"),
        }[self]

    @classmethod
    def at(cls, kind: Kind) -> "list[Goal]":
        return {Kind.DOSSIER: [cls.DOSSIER], Kind.CLASS: [cls.NAMED, cls.NEW]}.get(
            kind, [cls.NAMED]
        )


@dataclass(frozen=True, kw_only=True)
class Rule(Named):
    KIND = "intake.rule"

    position: int = 0
    source_id: int | None = None
    file_name: str = ""
    sender: str = ""
    recipients: str = ""
    subject: str = ""
    goal: Goal = Goal.DOSSIER
    place_id: int = 0
    type_id: int | None = None
    title: str = ""
    fields: Mapping[str, str] = field(default_factory=dict)
    draft: bool = False

    def fits(self, source_id: int, words: Mapping[str, str]) -> bool:
        pattern = self.file_name.casefold().replace("[", "[[]")
        pattern = pattern if {"*", "?"} & set(pattern) else f"*{pattern}*"
        return (
            self.source_id in (None, source_id)
            and fnmatchcase(words["file"].casefold(), pattern)
            and all(
                getattr(self, one).casefold() in words.get(one, "").casefold()
                for one in ("sender", "recipients", "subject")
            )
        )


def filled(text: str, words: Mapping[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda found: words.get(found[1], ""), text)


def _check_placeholders(text: str, name: str) -> None:
    if unknown := re.search(r"\{\w+\}", _PLACEHOLDER.sub("", text)):
        raise Invalid(
            "%(name)s cannot be filled in. Choose from: %(names)s.",
            field=name,
            name=unknown[0],
            names=", ".join(f"{{{one}}}" for one in WORDS),
        )


def in_order(work: Work) -> list[Rule]:
    return sorted(load_definitions(work, Rule).values(), key=lambda one: one.position)


def list_rules(actor: Actor) -> list[Rule]:
    """Those whose place the actor may see. One whose place has gone is shown, to be removed."""
    with reading(actor) as work:
        require_permission(actor, SET_RULES)
        ids = [one.place_id for one in in_order(work)]
        everything = get_items(replace(actor, unrestricted=True), ids)
        hidden = {one.id for one in everything.values() if one.kind is not Kind.STUB}
        hidden -= get_items(actor, ids).keys()
        return [one for one in in_order(work) if one.place_id not in hidden]


def get_rule(actor: Actor, rule_id: int) -> Rule:
    for rule in (one for one in list_rules(actor) if one.id == rule_id):
        return rule
    raise not_found()


def _checked_fields(work: Work, wanted: Rule) -> dict[str, str]:
    kind = type_of(work, wanted.type_id)
    if wanted.type_id and (not kind or kind.retired or kind.applies_to is not Kind.RECORD):
        raise Invalid("Choose one from the list.", field="type")
    values, problems = {}, list[Problem]()
    for one in kind.asked_fields if kind else ():
        with gathering(problems):
            if text := within(
                clean_line(wanted.fields.get(one.key, "")), TITLE_LENGTH, one.input_name
            ):
                values[one.key] = text
                _check_placeholders(text, one.input_name)
                if not _PLACEHOLDER.search(text):
                    stored_value(work, one, text)
    raise_any(problems)
    return values


def save_rule(actor: Actor, wanted: Rule) -> Rule:
    """It takes the right to write where it files."""
    with changing(actor) as work:
        require_permission(actor, SET_RULES)
        last = max((one.position for one in in_order(work)), default=0)
        before = get_rule(actor, wanted.id) if wanted.id else Rule(name="", position=last + 1)
        kinds = (Kind.SCHEME, Kind.CLASS, Kind.DOSSIER)
        place = get_item(actor, wanted.place_id, *kinds, right=Right.WRITE)
        if wanted.goal not in Goal.at(place.kind):
            raise Invalid("Choose one from the list.", field="goal")
        if wanted.source_id not in (None, *(one.id for one in all_sources(work))):
            raise Invalid("Choose one from the list.", field="source")
        texts = {one: within(clean_line(getattr(wanted, one)), TITLE_LENGTH, one) for one in _TEXTS}
        _check_placeholders(texts["title"], "title")
        checked = replace(
            wanted,
            name=free_name(work, wanted),
            position=before.position,
            fields=_checked_fields(work, wanted),
            **texts,  # type: ignore[arg-type]
        )
        old, new = differences(before, saved := store_definition(work, checked), "place_id")
        told = {"name": saved.name, "item": Mention.of_item(place.id)}
        work.audit(RULE_CHANGED, old=old if wanted.id else None, new=told | new)
        return saved


def move_up(actor: Actor, rule_id: int) -> None:
    with changing(actor) as work:
        rules, rule = list_rules(actor), get_rule(actor, rule_id)
        if place := rules.index(rule):
            above = rules[place - 1]
            store_definition(work, replace(above, position=rule.position))
            store_definition(work, replace(rule, position=above.position))
            work.audit(RULE_CHANGED, new={"name": rule.name, "position": above.position})


def remove_rule(actor: Actor, rule_id: int) -> None:
    with changing(actor) as work:
        remove_definition(work, rule := get_rule(actor, rule_id))
        work.audit(RULE_CHANGED, old={"name": rule.name})
