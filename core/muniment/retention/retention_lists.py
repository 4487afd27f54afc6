"""Importing, editing and reading retention lists."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import sqlalchemy as sa

from muniment.access.permission_checks import holds, require, require_proof
from muniment.base.errors import Conflict, Invalid, Problem, gathering, not_found, raise_any
from muniment.base.ids import new_id
from muniment.base.text import DESCRIPTION_LENGTH, TITLE_LENGTH, clean_line, clean_text, within
from muniment.kernel import definitions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import RETENTION_LIST_CHANGED
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import MANAGE_RETENTION, READ_RECORDS
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.retention.periods import checked_period
from muniment.retention.rules import (
    CODE_LENGTH,
    MOST_RULES,
    RUNS_FOR,
    Decision,
    ListedRule,
    RetentionList,
    Rule,
    Trigger,
    all_rules,
)
from muniment.storage.column_types import among
from muniment.storage.tables.retention import assignments


def list_retention_lists(actor: Actor) -> list[RetentionList]:
    """Return all retention lists. Authorizes: `READ_RECORDS` or `MANAGE_RETENTION`."""
    with reading(actor) as work:
        if not holds(work, MANAGE_RETENTION):
            require(work, READ_RECORDS)
        return definitions.by_name(work, RetentionList)


def get_list(actor: Actor, list_id: int) -> RetentionList:
    if found := next((one for one in list_retention_lists(actor) if one.id == list_id), None):
        return found
    raise not_found()


def find_list(actor: Actor, code: str) -> RetentionList | None:
    wanted = clean_line(code).casefold()
    return next((one for one in list_retention_lists(actor) if one.code.casefold() == wanted), None)


def list_named(actor: Actor, code: str) -> RetentionList:
    if found := find_list(actor, code):
        return found
    raise Invalid("There is no retention list %(code)s.", code=clean_line(code)[:100])


def rule_named(actor: Actor, path: str) -> ListedRule:
    """By `LIST/CODE`."""
    code, _, wanted = clean_line(path).partition("/")
    found = list_named(actor, code)
    for rule in found.rules:
        if rule.code.casefold() == wanted.casefold():
            return ListedRule(found, rule)
    raise Invalid("There is no rule %(code)s. Write it as LIST/CODE.", code=clean_line(path)[:100])


def list_rules(actor: Actor) -> list[ListedRule]:
    """Return the rules of all retention lists. Authorizes as `list_retention_lists` does."""
    return [ListedRule(one, rule) for one in list_retention_lists(actor) for rule in one.rules]


def _checked_code(text: str) -> str:
    if not (code := within(clean_line(text), CODE_LENGTH, "code")):
        raise Invalid("Enter a code.", field="code")
    return code


def _taken(code: str) -> Invalid:
    return Invalid("The code %(code)s is taken. Choose another.", field="code", code=code)


def create_list(
    actor: Actor, code: str, name: str, rules: Sequence[Rule] = (), edition: str = ""
) -> RetentionList:
    with changing(actor) as work:
        require(work, MANAGE_RETENTION)
        if "/" in (code := _checked_code(code)):
            raise Invalid("A code cannot hold a slash.", field="code")
        if find_list(actor, code):
            raise _taken(code)
        new = RetentionList(code=code, name=name.strip() or code, edition=_checked_edition(edition))
        return _store(work, replace(new, name=definitions.free_name(work, new)), rules)


def import_list(
    actor: Actor,
    code: str,
    name: str,
    rules: Sequence[Rule],
    *,
    replace: bool = False,
    edition: str = "",
) -> RetentionList:
    with changing(actor):
        if replace and (known := find_list(actor, code)):
            if edition.strip():
                describe_list(actor, known.id, None, known.name, edition)
            return _replace_rules(actor, known.id, rules)
        return create_list(actor, code, name, rules, edition)


def _checked_edition(text: str) -> str:
    return within(clean_line(text), definitions.NAME_LENGTH, "edition")


def describe_list(
    actor: Actor, list_id: int, revision: int | None, name: str, edition: str
) -> None:
    """Change the name and the edition by which declarations cite it."""
    with changing(actor) as work:
        require(work, MANAGE_RETENTION)
        before = _as_opened(actor, list_id, revision)
        after = replace(before, name=name, edition=_checked_edition(edition))
        after = replace(after, name=definitions.free_name(work, after))
        old, new = definitions.differences(before, after, "rules")
        if new:
            work.audit(RETENTION_LIST_CHANGED, definitions.store(work, after), old=old, new=new)


def _replace_rules(actor: Actor, list_id: int, rules: Sequence[Rule]) -> RetentionList:
    """A rule stays in force where it is used, if the new ones have its code."""
    with changing(actor) as work:
        require(work, MANAGE_RETENTION)
        before = get_list(actor, list_id)
        known = {rule.code.casefold(): rule for rule in before.rules}
        matched = [
            replace(rule, id=old.id, runs_for=old.runs_for)
            if (old := known.get(rule.code.casefold()))
            else rule
            for rule in rules
        ]
        return _store(work, before, matched)


def save_rule(actor: Actor, list_id: int, revision: int | None, wanted: Rule) -> RetentionList:
    """A new rule, or another form of the one with this id."""
    with changing(actor) as work:
        require(work, MANAGE_RETENTION)
        before, rule = _as_opened(actor, list_id, revision), _checked(wanted)
        if any(o.code.casefold() == rule.code.casefold() and o.id != rule.id for o in before.rules):
            raise _taken(rule.code)
        if rule.id and not any(other.id == rule.id for other in before.rules):
            raise not_found()
        rules = [rule if other.id == rule.id else other for other in before.rules]
        return _store(work, before, rules if rule.id else [*rules, rule])


def remove_rule(actor: Actor, list_id: int, revision: int | None, rule_id: int) -> RetentionList:
    with changing(actor) as work:
        require(work, MANAGE_RETENTION)
        before = _as_opened(actor, list_id, revision)
        return _store(work, before, [rule for rule in before.rules if rule.id != rule_id])


def _as_opened(actor: Actor, list_id: int, revision: int | None) -> RetentionList:
    found = get_list(actor, list_id)
    return found if revision is None else replace(found, revision=revision)


def _checked(rule: Rule) -> Rule:
    problems: list[Problem] = []
    with gathering(problems):
        rule = replace(rule, code=_checked_code(rule.code))
    for name in ("title", "field", "event", "basis", "origin", "reason", "period", "process_term"):
        with gathering(problems):
            text = getattr(rule, name)
            if name in ("period", "process_term"):
                value = checked_period(text, name)
            elif name == "reason":
                value = within(clean_text(text), DESCRIPTION_LENGTH, name)
            else:
                value = within(clean_line(text), TITLE_LENGTH, name)
            rule = replace(rule, **{name: value})  # type: ignore[arg-type]
    with gathering(problems):
        if rule.action is Decision.DESTROY and not rule.period.strip():
            raise Invalid("Say after how long it is destroyed.", field="period")
    with gathering(problems):
        if rule.trigger is Trigger.FIELD and not rule.field:
            raise Invalid("Choose the field whose date starts the term.", field="field")
    with gathering(problems):
        if rule.runs_for not in RUNS_FOR:
            raise Invalid("Choose one from the list.", field="runs_for")
    raise_any(problems)
    return replace(
        rule,
        field=rule.field if rule.trigger is Trigger.FIELD else "",
        event=rule.event if rule.trigger is Trigger.EVENT else "",
    )


def _store(work: Work, before: RetentionList, wanted: Sequence[Rule]) -> RetentionList:
    if len(wanted) > MOST_RULES:
        raise Invalid("A retention list has from 1 to %(limit)s rules.", limit=MOST_RULES)
    rules = tuple(rule if rule.id else replace(rule, id=new_id()) for rule in wanted)
    old, new = ({rule.id: rule for rule in some} for some in (before.rules, rules))
    changed = [rule_id for rule_id in old | new if old.get(rule_id) != new.get(rule_id)]
    in_use = sa.select(assignments.c.rule_id).where(among(assignments.c.rule_id, changed))
    for rule_id in work.db.scalars(in_use.distinct()).all():
        require_proof(work.actor)  # A shorter term is a step towards destruction.
        if rule_id not in new:
            raise Conflict(
                "The rule %(code)s is in use, so it cannot be removed.",
                code=all_rules(work)[rule_id].path,
            )
    saved = definitions.store(work, replace(before, rules=rules))
    if not before.id:
        work.audit(RETENTION_LIST_CHANGED, saved, new={"code": saved.code, "name": saved.name})
    for rule_id in changed:
        was, now = _audit_values(old.get(rule_id)), _audit_values(new.get(rule_id))
        differing = [name for name in was | now if was.get(name) != now.get(name)]
        values = {name: now.get(name, "") for name in differing} if now else {}
        work.audit(
            RETENTION_LIST_CHANGED,
            saved,
            old={name: was[name] for name in differing if name in was},
            new={"rule" if now else "removed": (old | new)[rule_id].code} | values,
        )
    return saved


def _audit_values(rule: Rule | None) -> dict[str, object]:
    if rule is None:
        return {}
    terms = {
        "action": Mention.of_term(rule.action.label),
        "trigger": Mention.of_term(rule.trigger.label),
        "runs_for": Mention.of_term(RUNS_FOR[rule.runs_for]),
    }
    return {name: value for name, value in (asdict(rule) | terms).items() if value and name != "id"}
