"""The administrator's page on backups, the master key and the stored files."""

from dataclasses import replace
from pathlib import Path

from muniment.backup import schedule, targets
from muniment.backup.add_target import add_target
from muniment.backup.fixity import last_check
from muniment.backup.format.folder import Scope
from muniment.backup.schedule import BACK_UP, CHECK_FIXITY, REPAIR
from muniment.backup.withheld_destructions import withheld_message
from muniment.base.errors import Invalid, NotLive, Unavailable
from muniment.base.messages import N_, Message
from muniment.kernel.live_status import LiveStatus, live_status_of, restoration_of, why_not_live
from muniment.kernel.permissions import MANAGE_BACKUPS
from muniment.kernel.unit_of_work import reading
from muniment.operations.restore_drill import DRILL
from muniment.retention.destruction.receipts import waits_for_backups
from muniment.storage.master_key_rotation import earlier_master_keys
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, Panel, Slot, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit

_SAVED = Message("Your changes have been saved.")
_STARTED = Message("It has been started, and runs in the background.")
_SCOPES = (Scope.WHOLE, Scope.VITAL)


def _state(visit: Visit) -> dict[str, object]:
    settings = schedule.get_storage_settings(visit.actor)
    checked_at, findings = last_check(visit.actor)
    with reading(visit.actor) as work:
        awaited, paused = waits_for_backups(work), restoration_of(work).unconfirmed
        is_fork, not_live = live_status_of(work) is LiveStatus.FORK, why_not_live(work)
    known = targets.list_targets(visit.actor)
    return {
        "not_live": None if is_fork else not_live,
        "is_fork": is_fork,
        "paused": paused,
        "withheld": [withheld_message(target) for target in known if target.withheld],
        "awaited": awaited,
        "settings": settings,
        "key_copied": settings.key_copied == targets.root_digest(visit.actor.installation).hex(),
        "targets": known,
        "checked_at": checked_at,
        "findings": findings,
    }


@page("/backups", MANAGE_BACKUPS, FORM)
def backups(visit: Visit) -> Reply:
    actor, form, home = visit.actor, visit.form, visit.actor.installation.home
    if visit.posted:
        with visit.attempt():
            if job := {"check": CHECK_FIXITY, "repair": REPAIR}.get(form["do"]):
                schedule.request(actor, job)
                return visit.redirect(visit.path, _STARTED)
            settings = schedule.get_storage_settings(actor)
            if form["do"] == "copied":
                wanted = replace(settings, key_copied=targets.root_digest(actor.installation).hex())
            else:
                name = "drill_days" if "drill_days" in form else "fixity_days"
                wanted = replace(settings, **{name: form.number(name, -1)})  # type: ignore[arg-type]
            schedule.save_storage_settings(actor, wanted)
            return visit.redirect(visit.path, _SAVED)
    return visit.render(
        "storage/backups.html",
        master_key=home.master_key,
        is_connected=lambda target: targets.is_connected(actor.installation, target),
        earlier_keys=earlier_master_keys(home.master_key),
        busy={name for name, _ in schedule.requested(actor)},
        **_state(visit),
    )


def _save_schedule(visit: Visit, target_id: int) -> None:
    numbers = (visit.form.number(name, -1) for name in ("every_hours", "keep_days"))
    scope = visit.form.choice("scope", Scope, Scope.WHOLE)
    targets.set_schedule(visit.actor, target_id, scope, *numbers)


@page("/backups/new", MANAGE_BACKUPS, FORM)
def new_target(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            targets.check_schedule(
                *(visit.form.number(n, -1) for n in ("every_hours", "keep_days"))
            )
            try:
                folder = Path(visit.form["folder"].strip())
                target = add_target(visit.actor, folder, new=bool(visit.form["new"]))
            except (Unavailable, NotLive) as error:
                raise Invalid("%(text)s", field="folder", text=error.message) from None
            _save_schedule(visit, target.id)
            schedule.request(visit.actor, BACK_UP, target.id)
            return visit.redirect(target.url, _STARTED)
    has_targets = bool(targets.list_targets(visit.actor))
    return visit.render("storage/new_target.html", scopes=_SCOPES, has_targets=has_targets)


@page("/backups/{target_id}", MANAGE_BACKUPS, FORM)
def backup_target(visit: Visit, target_id: int) -> Reply:
    actor = visit.actor
    target = targets.get_target(actor, target_id)
    if visit.posted:
        with visit.attempt():
            if job := {"back-up": BACK_UP, "drill": DRILL}.get(visit.form["do"]):
                schedule.request(actor, job, target_id)
                return visit.redirect(visit.path, _STARTED)
            if visit.form["do"] == "forget":
                targets.forget_target(actor, target_id, visit.form["reason"])
                return visit.redirect("/backups", _SAVED)
            _save_schedule(visit, target_id)
            return visit.redirect(visit.path, _SAVED)
    try:
        backup = targets.reach(actor.installation, target)
        (snapshots, damaged), keyring, absence = backup.folder.snapshots(), backup.keyring, None
    except (Unavailable, Invalid) as error:
        snapshots, damaged, keyring, absence = [], [], None, error.message
    requested = schedule.requested(actor)
    return visit.render(
        "storage/target.html",
        target=target,
        snapshots=snapshots[::-1],
        damaged=damaged,
        absence=absence,
        scopes=_SCOPES,
        keyring=keyring,
        running=(BACK_UP.name, target_id) in requested,
        drilling=(DRILL.name, target_id) in requested,
    )


WARNINGS = Panel(
    Slot.HOME,
    MANAGE_BACKUPS,
    lambda visit: visit.fragment("storage/warnings.html", **_state(visit)),
)
MENU_ENTRY = MenuEntry(N_("Backups"), backups, "circle-stack", MenuGroup.ADMINISTRATION, 70)


PAGES = [backups, new_target, backup_target]
