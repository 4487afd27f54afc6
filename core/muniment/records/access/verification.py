"""Whether the rules on items are the ones that the audit log accounts for."""

from collections.abc import Iterator

import sqlalchemy as sa

from muniment.base.ids import parse_id
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import ACCESS_DENIED, ACCESS_GRANTED, ACCESS_REVOKED
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading
from muniment.storage.column_types import among
from muniment.storage.tables.access import grants
from muniment.storage.tables.audit import events
from muniment.storage.tables.items import items

_EFFECTS = {ACCESS_GRANTED.name: True, ACCESS_DENIED.name: False, ACCESS_REVOKED.name: None}
_LEVELS = {right.label: right.value for right in Right}


def rule_faults(actor: Actor) -> Iterator[str]:
    """Replays the log, so call it only when the log itself is whole."""
    query = sa.select(events).where(events.c.action.in_(_EFFECTS)).order_by(events.c.number)
    logged: dict[tuple[int, int, int], bool | None] = {}
    keyless = set()
    with reading(actor) as work:
        rows = work.db.execute(query).all()
        keys = work.keys(row.subject_key_id for row in rows)
        for row in rows:
            if (key := keys.get(row.subject_key_id)) is None:
                keyless.add(row.subject_id)
                continue
            values = key.open_values(row.details, row.subject_id, row.action)["new"]
            account_id, level = (
                parse_id(values["account"]["value"]),
                _LEVELS[values["right"]["value"]],
            )
            logged[row.subject_id, account_id, level] = _EFFECTS[row.action]
        stored = {
            (row.item_id, row.account_id, row.level): row.allows
            for row in work.db.execute(grants.select())
        }
        differing = {rule[0] for rule in logged | stored if logged.get(rule) != stored.get(rule)}
        named = sa.select(items.c.kind, sa.func.coalesce(items.c.reference, items.c.code))
        for kind, name in work.db.execute(
            named.where(among(items.c.id, differing - keyless))
        ).all():
            yield f"{kind} {name}: its access rules differ from what the audit log says"
