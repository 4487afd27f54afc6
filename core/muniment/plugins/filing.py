"""Where plugins file their own records: a class each, in a scheme that is made when needed."""

from muniment.access.actor import Actor
from muniment.audit.work import changing
from muniment.classification.reorganisation import Name, add_class
from muniment.classification.service import id_of_code, import_scheme
from muniment.records.items import Item, stored_item
from muniment.records.models import State
from muniment.retention.appraisal import Appraisal, appraise
from muniment.retention.lists import create_list, find_list, save_rule
from muniment.retention.models import Precedence
from muniment.retention.rules import Decision, Rule

CODE = "MUNIMENT"


def system_class(system: Actor, code: str, title: str) -> Item:
    """The class `MUNIMENT/<code>`. Nobody has rights on a new one."""
    with changing(system) as work:
        found = id_of_code(work, f"{CODE}/{code}")
        if found and (item := stored_item(work, found)).state is State.OPEN:
            return item
        scheme_id = id_of_code(work, CODE) or import_scheme(system, CODE, "Muniment").id
        return add_class(system, scheme_id, Name(code, title))


def keep_permanently(system: Actor, item_id: int) -> None:
    """Bind an item to a rule of the list `MUNIMENT` that keeps it for good."""
    with changing(system):
        own = find_list(system, CODE) or create_list(system, CODE, "Muniment", [])
        if not any(rule.action is Decision.KEEP for rule in own.rules):
            own = save_rule(system, own.id, None, Rule(code="permanent", action=Decision.KEEP))
        rule = next(rule for rule in own.rules if rule.action is Decision.KEEP)
        appraise(system, item_id, None, Appraisal((rule.id,), Precedence.BINDING))
