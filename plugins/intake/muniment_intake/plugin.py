"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, hookimpl, require_extra
from muniment_intake.models import PERSONAL_DATA, metadata

if TYPE_CHECKING:
    import click

    from muniment.sdk.access import Actor, Permission
    from muniment.sdk.audit import Action
    from muniment.sdk.health import Check
    from muniment.sdk.jobs import Job
    from muniment.sdk.privacy import Holding, Subject
    from muniment.sdk.web import ItemOffer, MenuEntry, Page

require_extra("muniment[intake]", "imapclient", "zxingcpp")

manifest = Manifest(
    title=N_("Intake"),
    description=N_("Bulk import, scanners and mailboxes."),
    api_version=2,
    tables=metadata,
    personal_data=PERSONAL_DATA,
)


@hookimpl
def permissions() -> "list[Permission]":
    from muniment_intake.declarations import PERMISSIONS

    return PERMISSIONS


@hookimpl
def audit_actions() -> "list[Action]":
    from muniment_intake.declarations import ACTIONS

    return ACTIONS


@hookimpl
def pages() -> "list[Page]":
    from muniment_intake import pages, source_pages
    from muniment_intake.bulk import pages as bulk
    from muniment_intake.mail.pages import pick, upload
    from muniment_intake.scans.pages import sheet

    return [*pages.PAGES, *source_pages.PAGES, *bulk.PAGES, upload, pick, sheet]


@hookimpl
def menu_entries() -> "list[MenuEntry]":
    from muniment_intake import pages, source_pages
    from muniment_intake.bulk import pages as bulk

    return [*pages.MENU_ENTRIES, source_pages.MENU_ENTRY, bulk.MENU_ENTRY]


@hookimpl
def item_offers() -> "list[ItemOffer]":
    from muniment_intake.mail import pages as mail
    from muniment_intake.scans import pages as scans

    return [mail.OFFER, scans.OFFER]


@hookimpl
def commands() -> "list[click.Command]":
    from muniment_intake.commands import intake

    return [intake]


@hookimpl
def jobs() -> "list[Job]":
    from muniment_intake.bulk.uploads import RUN
    from muniment_intake.mail.fetching import FETCH
    from muniment_intake.scans.watching import WATCH

    return [WATCH, FETCH, RUN]


@hookimpl
def health_checks(actor: "Actor") -> "list[Check]":
    from muniment_intake.health import checks

    return list(checks(actor))


@hookimpl
def subject_data(actor: "Actor", subject: "Subject") -> "list[Holding]":
    import sqlalchemy as sa

    from muniment.sdk import Message
    from muniment.sdk.privacy import Holding
    from muniment.sdk.storage import among, reading
    from muniment_intake.models import imports

    theirs = among(imports.c.account_id, subject.account_ids)
    with reading(actor) as work:
        rows = work.db.execute(sa.select(imports.c.account_id, imports.c.created_at).where(theirs))
        return [
            Holding(one, Message("User account"), [(Message("Bulk import"), f"{at:%Y-%m-%d}")])
            for one, at in rows
        ]


@hookimpl
def fill_demo(users: Mapping[str, "Actor"]) -> None:
    from muniment_intake.demo import fill

    fill(users)
