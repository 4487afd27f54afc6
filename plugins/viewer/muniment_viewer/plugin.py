"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, hookimpl
from muniment.sdk.health import Check, Verdict

if TYPE_CHECKING:
    from muniment.sdk.access import Actor
    from muniment.sdk.audit import Follower
    from muniment.sdk.jobs import Job
    from muniment.sdk.records import Viewer
    from muniment.sdk.web import FilePanel, Page, Panel

manifest = Manifest(
    title=N_("Viewer"),
    description=N_("Read PDFs, scans, office files, mail and ZIPs in the browser."),
    api_version=2,
)


@hookimpl
def pages() -> "list[Page]":
    from muniment_viewer.pages import PAGES

    return list(PAGES)


@hookimpl
def panels() -> "list[Panel]":
    from muniment.sdk.access import READ_RECORDS
    from muniment.sdk.web import Panel, Slot

    return [Panel(Slot.HEAD, READ_RECORDS, lambda visit: visit.fragment("viewer/head.html"))]


@hookimpl
def file_panels() -> "list[FilePanel]":
    from muniment.sdk.web import FilePanel
    from muniment_viewer.panel import render

    return [FilePanel(render)]


@hookimpl
def viewers() -> "list[Viewer]":
    from muniment_viewer.service import VIEWER

    return [VIEWER]


@hookimpl
def jobs() -> "list[Job]":
    from muniment_viewer.preparing import CONVERT, CONVERT_OLDER, PREPARE

    return [PREPARE, CONVERT, CONVERT_OLDER]


@hookimpl
def followers(actor: "Actor") -> "list[Follower]":
    from muniment_viewer.preparing import follower

    return [follower(actor)]


@hookimpl
def health_checks() -> list[Check]:
    from muniment.sdk.office import missing_for_office

    if mend := missing_for_office():
        return [Check("viewer", Verdict.WARNING, "Some office files show only their text.", mend)]
    return [Check("viewer", Verdict.OK, "Office files are shown with their layout.")]
