"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, Message, format_id, hookimpl
from muniment_redaction.models import PERSONAL_DATA, drafts, metadata

if TYPE_CHECKING:
    import click

    from muniment.sdk.access import Actor, Permission
    from muniment.sdk.audit import Action
    from muniment.sdk.health import Check
    from muniment.sdk.jobs import Job
    from muniment.sdk.privacy import Holding, Subject
    from muniment.sdk.records import Item, Redactor
    from muniment.sdk.web import ItemOffer, Page, Panel

manifest = Manifest(
    title=N_("Redaction"),
    description=N_("Extracts with parts blacked out."),
    api_version=2,
    tables=metadata,
    personal_data=PERSONAL_DATA,
)


@hookimpl
def permissions() -> "list[Permission]":
    from muniment_redaction.declarations import REDACT

    return [REDACT]


@hookimpl
def audit_actions() -> "list[Action]":
    from muniment_redaction.declarations import BEGUN, MADE, PREVIEWED

    return [BEGUN, PREVIEWED, MADE]


@hookimpl
def pages() -> "list[Page]":
    from muniment_redaction.pages import PAGES

    return PAGES


@hookimpl
def item_offers() -> "list[ItemOffer]":
    from muniment_redaction.pages import OFFER

    return [OFFER]


@hookimpl
def panels() -> "list[Panel]":
    from muniment_redaction.pages import UNFINISHED

    return [UNFINISHED]


@hookimpl
def commands() -> "list[click.Command]":
    from muniment_redaction.commands import redaction

    return [redaction]


@hookimpl
def jobs() -> "list[Job]":
    from muniment_redaction.drafts import TIDY, WORK_ON

    return [WORK_ON, TIDY]


@hookimpl
def redactors() -> "list[Redactor]":
    from muniment.sdk.records import Redactor
    from muniment_redaction.extracts import extracts_of, may_redact

    def path(actor: "Actor", record: "Item") -> str:
        return f"/redaction/records/{format_id(record.id)}" if may_redact(actor, record) else ""

    return [Redactor(path, extracts_of)]


@hookimpl
def health_checks() -> "list[Check]":
    from muniment.sdk.health import Check, Verdict
    from muniment_redaction.engine.recordings import is_available

    if is_available():
        return [Check("redaction", Verdict.OK, "FFmpeg is there for audio and video.")]
    return [
        Check(
            "redaction", Verdict.WARNING, "Audio and video cannot be redacted.", "Install ffmpeg."
        )
    ]


@hookimpl
def subject_data(actor: "Actor", subject: "Subject") -> "list[Holding]":
    import sqlalchemy as sa

    from muniment.sdk.privacy import Holding
    from muniment.sdk.storage import among, reading

    query = sa.select(drafts.c.account_id, drafts.c.changed_at)
    with reading(actor) as work:
        return [
            Holding(
                one, Message("User account"), [(Message("Unfinished extracts"), f"{at:%Y-%m-%d}")]
            )
            for one, at in work.db.execute(
                query.where(among(drafts.c.account_id, subject.account_ids))
            )
        ]


@hookimpl
def fill_demo(users: Mapping[str, "Actor"]) -> None:
    from muniment.sdk.records import all_within, item_by_code
    from muniment_redaction.drafts import begin
    from muniment_redaction.extracts import usable_files

    manager = users["manager"]
    records = all_within(manager, item_by_code(manager, "DSP/2.1.1"))
    record = next(one for one in records if usable_files(manager, one))
    begin(manager, record.id, usable_files(manager, record)[0].id)
