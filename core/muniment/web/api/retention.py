"""The API's routes for retention. Destroying takes a person, so it has none."""

from dataclasses import replace
from datetime import date, datetime
from typing import Annotated

from litestar.params import JSONBody
from msgspec import UNSET, Meta, Struct, UnsetType

from muniment.base.ids import format_id, parse_id
from muniment.base.messages import N_
from muniment.kernel.permissions import MANAGE_HOLDS, MANAGE_RETENTION, READ_RECORDS
from muniment.records.items.lookup import get_item
from muniment.retention import appraisal, holds, retention_lists
from muniment.retention.due_dates import Outlook
from muniment.retention.overview import standing_of
from muniment.retention.rules import Decision, Trigger
from muniment.storage.tables.retention import Precedence
from muniment.web.api.framework.call import Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.values import Body, Id, PathId, id_out

TAG = N_("Retention")


class RetentionRuleView(Struct):
    id: Id
    list: str
    code: str
    title: str
    action: Decision
    period: Annotated[str | None, Meta(description="An ISO 8601 duration.")]
    trigger: Trigger


class HoldView(Struct):
    id: Id
    item: Annotated[Id | None, Meta(description="What it was placed on, unless that is hidden.")]
    reason: str
    placed_at: datetime


class RetentionView(Struct):
    outlook: Outlook
    due_on: date | None
    transfer_on: date | None
    rule: Annotated[Id | None, Meta(description="The rule that decides.")]
    own_rules: list[Id]
    vital: bool
    nominated: bool
    holds: list[HoldView]


class RetentionChange(Body):
    rules: list[Id] | UnsetType = UNSET
    precedence: Precedence | UnsetType = UNSET
    event_on: date | UnsetType | None = UNSET
    keep_until: date | UnsetType | None = UNSET
    vital: bool | UnsetType = UNSET
    remark: str | UnsetType = UNSET


class Grounds(Body):
    reason: str


@endpoint("GET", "/retention-rules", READ_RECORDS)
def list_retention_rules(call: Caller) -> list[RetentionRuleView]:
    """List the rules of all retention lists."""
    return [
        RetentionRuleView(
            format_id(rule.id),
            one.code,
            rule.code,
            rule.title,
            rule.action,
            rule.period or None,
            rule.trigger,
        )
        for one in retention_lists.list_retention_lists(call.actor)
        for rule in one.rules
    ]


@endpoint("GET", "/items/{item_id}/retention", READ_RECORDS)
def get_retention(call: Caller, item_id: PathId) -> RetentionView:
    """Show when an item falls due, and the holds that reach it."""
    item = get_item(call.actor, parse_id(item_id))
    standing, own = standing_of(call.actor, item), appraisal.appraisal_of(call.actor, item)
    term = standing.term
    return RetentionView(
        term.outlook,
        term.due_on,
        term.transfer_on,
        id_out(term.rule_id),
        list(map(format_id, own.rule_ids)),
        standing.vital,
        own.nominated_at is not None,
        [
            HoldView(
                format_id(one.id),
                id_out(one.item.id) if one.item else None,
                one.reason,
                one.placed_at,
            )
            for one in holds.holds_reaching(call.actor, item)
        ],
    )


@endpoint("PATCH", "/items/{item_id}/retention", MANAGE_RETENTION, status=204, revises=True)
def change_retention(call: Caller, item_id: PathId, data: JSONBody[RetentionChange]) -> None:
    """Change an item's own rules or dates. What is left out stays as it is."""
    item = appraisal.appraisable_item(call.actor, parse_id(item_id))
    changes = {
        name: value
        for name in data.__struct_fields__
        if (value := getattr(data, name)) is not UNSET
    }
    if "rules" in changes:
        changes["rule_ids"] = tuple(map(parse_id, changes.pop("rules")))
    wanted = replace(appraisal.appraisal_of(call.actor, item), **changes)
    appraisal.appraise(call.actor, item.id, call.revision, wanted)


@endpoint("POST", "/items/{item_id}/nomination", READ_RECORDS, status=204)
def nominate(call: Caller, item_id: PathId, data: JSONBody[Grounds]) -> None:
    """Nominate a dossier, volume or record for destruction."""
    appraisal.nominate(call.actor, parse_id(item_id), data.reason)


@endpoint("POST", "/items/{item_id}/holds", MANAGE_HOLDS, status=204)
def place_hold(call: Caller, item_id: PathId, data: JSONBody[Grounds]) -> None:
    """Put an item under a hold."""
    holds.place_hold(call.actor, parse_id(item_id), data.reason)


@endpoint("POST", "/holds/{hold_id}/release", MANAGE_HOLDS, status=204)
def release_hold(call: Caller, hold_id: PathId, data: JSONBody[Grounds]) -> None:
    """Release a hold."""
    holds.release_hold(call.actor, parse_id(hold_id), data.reason)


ROUTES = [list_retention_rules, get_retention, change_retention, nominate, place_hold, release_hold]
