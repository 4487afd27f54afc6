"""A disposal list and its rows, as the API shows them."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated

from msgspec import Meta, Struct

from muniment.sdk import format_id
from muniment.sdk.api import Call, Id, Response
from muniment.sdk.audit import names_of
from muniment.sdk.records import get_items
from muniment.sdk.retention import standing_of_each
from muniment.sdk.storage import reading
from muniment_archive.disposal.store import get_list, notes_on
from muniment_archive.disposal.values import DisposalList, Move, Outcome, Row, Stage, Verdict


class DisposalStepView(Struct):
    move: Move
    by: str
    at: datetime
    remark: str


class DisposalListView(Struct):
    id: Id
    number: int
    name: str
    stage: Stage
    revision: int
    created_at: datetime
    reviewer: Id | None
    approver: Id | None
    runs_at: Annotated[datetime | None, Meta(description="The end of its waiting period.")]
    rows: Annotated[int, Meta(description="How many of its rows you may see.")]
    steps: list[DisposalStepView]


class DisposalRowView(Struct):
    item: Id
    reference: str
    title: str
    due_on: date | None
    held: bool
    verdict: Verdict | None
    reason: str
    remark: Annotated[str, Meta(description="Of whoever sent the list back.")]
    keep_until: date | None
    new_rule: Id | None
    outcome: Outcome
    problem: str | None
    destruction: Annotated[Id | None, Meta(description="Its receipt, under `/destructions`.")]
    declaration: Annotated[Id | None, Meta(description="The record that is its declaration.")]


def _optional(an_id: int | None) -> str | None:
    return format_id(an_id) if an_id else None


def list_view(call: Call, found: DisposalList) -> DisposalListView:
    names = names_of(call.actor, {step.account_id for step in found.steps})
    return DisposalListView(
        format_id(found.id),
        found.number,
        found.title,
        found.stage,
        found.revision,
        found.created_at,
        _optional(found.reviewer_id),
        _optional(found.approver_id),
        found.runs_at,
        len(found.rows),
        [
            DisposalStepView(
                step.move, call.translate(names[step.account_id]), step.at, step.remark
            )
            for step in found.steps
        ],
    )


def list_response(call: Call, list_id: int) -> Response[DisposalListView]:
    """The list as it is now, with its revision as the ETag."""
    found = get_list(call.actor, list_id)
    return Response(list_view(call, found), headers={"etag": f'"{found.revision}"'})


def row_views(call: Call, list_id: int, rows: Sequence[Row]) -> list[DisposalRowView]:
    with reading(call.actor) as work:
        by_id = get_items(call.actor, (row.item_id for row in rows))
        items = [by_id[row.item_id] for row in rows]
        standings, notes = standing_of_each(work, items), notes_on(work, list_id, items)
        declarations = get_items(call.actor, filter(None, (row.declaration_id for row in rows)))
    return [
        DisposalRowView(
            format_id(row.item_id),
            standing.item.label,
            standing.item.title,
            standing.term.due_on,
            standing.held,
            row.verdict,
            notes.get(row.item_id, {}).get("reason", ""),
            notes.get(row.item_id, {}).get("remark", ""),
            row.keep_until,
            _optional(row.new_rule_id),
            row.outcome,
            call.translate(row.problem) if row.problem else None,
            _optional(row.receipt_id),
            _optional(row.declaration_id) if row.declaration_id in declarations else None,
        )
        for row, standing in zip(rows, standings, strict=True)
    ]
