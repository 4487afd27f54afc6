"""The access tab of an item."""

from muniment.access import service
from muniment.access.permissions import MANAGE_ACCESS
from muniment.access.rights import RIGHTS_BY_WORD, Right
from muniment.accounts.directory import AccountKind
from muniment.accounts.service import list_accounts
from muniment.errors import Invalid
from muniment.ids import parse_id
from muniment.messages import Message
from muniment.records.frame import render_item
from muniment.records.service import get_item
from muniment.web.replies import Reply
from muniment.web.routing import FORM, page
from muniment.web.visit import Visit

_CHANGES = {"allow": service.grant, "deny": service.deny, "revoke": service.revoke}


@page("/items/{item_id}/access", MANAGE_ACCESS, FORM)
def access(visit: Visit, item_id: int) -> Reply:
    item = get_item(visit.actor, item_id, right=Right.MANAGE)
    if visit.posted:
        with visit.attempt():
            change = _CHANGES.get(visit.form["effect"])
            right = RIGHTS_BY_WORD.get(visit.form["right"])
            if change is None or right is None:
                raise Invalid("Choose a right, and whether to allow or deny it.", field="right")
            change(visit.actor, item_id, parse_id(visit.form["account"]), right)
            return visit.redirect(visit.path, Message("Access has been changed."))
    return render_item(
        visit,
        "access/rules.html",
        item,
        rules=service.rules_reaching(visit.actor, item_id),
        users=list_accounts(visit.actor, AccountKind.USER),
        groups=list_accounts(visit.actor, AccountKind.GROUP),
    )
