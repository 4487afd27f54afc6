"""Which reads are logged. Changes, sign-ins, refusals, downloads and exports always are."""

from collections.abc import Collection

from muniment.access.permission_checks import holds, require, require_proof
from muniment.audit.search import all_actions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import AUDIT_SCOPE_CHANGED, Action
from muniment.kernel.permissions import MANAGE_SETTINGS, READ_AUDIT
from muniment.kernel.unit_of_work import changing, reading
from muniment.storage.tables.access import ACCESS_STAMP
from muniment.storage.tables.audit import scope


def optional_actions(actor: Actor, language: str = "en") -> dict[Action, bool]:
    """Each that can be turned off, and whether it is logged now."""
    with reading(actor) as work:
        if not holds(work, READ_AUDIT):
            require(work, MANAGE_SETTINGS)
        return {one: work.logs(one) for one in all_actions(work, language) if one.is_optional}


def set_scope(actor: Actor, logged: Collection[str]) -> None:
    with changing(actor) as work:
        require(work, MANAGE_SETTINGS)
        require_proof(actor)
        before = {action.name: on for action, on in optional_actions(actor).items()}
        if not (new := {name: not on for name, on in before.items() if on != (name in logged)}):
            return
        work.db.execute(scope.delete())
        work.db.execute(
            scope.insert(), [{"action": name, "logged": name in logged} for name in before]
        )
        work.renew(ACCESS_STAMP)
        work.audit(AUDIT_SCOPE_CHANGED, old={name: before[name] for name in new}, new=new)
