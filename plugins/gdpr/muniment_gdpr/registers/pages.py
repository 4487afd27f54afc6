"""The pages of the registers, the data map and the settings."""

from dataclasses import replace

from muniment.sdk import format_id
from muniment.sdk.privacy import data_map
from muniment.sdk.records import Kind, view_item
from muniment.sdk.reports import Format
from muniment.sdk.web import (
    FORM,
    Reply,
    Visit,
    item_picker,
    page,
    save_settings_form,
    settings_form,
)
from muniment_gdpr.declarations import KEEP_REGISTERS
from muniment_gdpr.registers import activities, breaches, files
from muniment_gdpr.registers.activities import BASES, TEXTS, Activity
from muniment_gdpr.settings import Settings
from muniment_gdpr.showing import SAVED, render, typed

_ACTIVITIES, _BREACHES = "/gdpr/activities", "/gdpr/breaches"


@page(_ACTIVITIES, KEEP_REGISTERS)
def activity_list(visit: Visit) -> Reply:
    if visit.query["format"]:
        made = files.activities_file(
            visit.actor, visit.language, visit.query.choice("format", Format, Format.PDF)
        )
        return Reply.attachment(made.name, made.content, made.media_type)
    return render(
        visit, "activities", activities=activities.list_activities(visit.actor), bases=BASES
    )


def _edit_activity(visit: Visit, activity: Activity) -> Reply:
    form, classes = visit.form, item_picker(visit, [Kind.SCHEME, Kind.CLASS], retired=True)
    if visit.posted:
        with visit.attempt():
            texts = {key: form[key] for key in ("name", "basis", *TEXTS)}
            wanted = replace(activity, **texts)  # type: ignore[arg-type]
            chosen = tuple(classes.read_all("classes"))
            wanted = replace(
                wanted, revision=form.number("revision"), class_ids=chosen, ended="ended" in form
            )
            activities.save_activity(visit.actor, wanted)
            return visit.redirect(_ACTIVITIES, SAVED)
    return render(
        visit,
        "activity",
        activity=activity,
        bases=BASES,
        texts=TEXTS,
        required=activities.REQUIRED,
        classes=classes,
    )


@page(f"{_ACTIVITIES}/new", KEEP_REGISTERS, FORM)
def new_activity(visit: Visit) -> Reply:
    return _edit_activity(visit, Activity(name=""))


@page(f"{_ACTIVITIES}/{{activity_id}}", KEEP_REGISTERS, FORM)
def activity(visit: Visit, activity_id: int) -> Reply:
    return _edit_activity(visit, activities.get_activity(visit.actor, activity_id))


@page(_BREACHES, KEEP_REGISTERS)
def breach_list(visit: Visit) -> Reply:
    if visit.query["format"]:
        made = files.breaches_file(
            visit.actor, visit.language, visit.query.choice("format", Format, Format.PDF)
        )
        return Reply.attachment(made.name, made.content, made.media_type)
    return render(visit, "breaches", breaches=breaches.list_breaches(visit.actor))


def _edit_breach(visit: Visit, breach: breaches.Breach | None) -> Reply:
    if visit.posted:
        with visit.attempt():
            breach_id = breach.record.id if breach else None
            saved = breaches.save_breach(
                visit.actor, breach_id, visit.form.number("revision"), typed(visit)
            )
            return visit.redirect(f"{_BREACHES}/{format_id(saved.record.id)}", SAVED)
    return render(
        visit,
        "breach",
        breach=breach,
        fields=breaches.BREACH.fields,
        risks=breaches.RISKS,
        moments=breaches.MOMENTS,
    )


@page(f"{_BREACHES}/new", KEEP_REGISTERS, FORM)
def new_breach(visit: Visit) -> Reply:
    return _edit_breach(visit, None)


@page(f"{_BREACHES}/{{breach_id}}", KEEP_REGISTERS, FORM)
def breach(visit: Visit, breach_id: int) -> Reply:
    found = breaches.get_breach(visit.actor, breach_id)
    view_item(visit.actor, breach_id)
    return _edit_breach(visit, found)


@page("/gdpr/data-map", KEEP_REGISTERS)
def map_page(visit: Visit) -> Reply:
    return render(visit, "data_map", found=data_map(visit.actor))


@page("/gdpr/settings", KEEP_REGISTERS, FORM)
def settings_page(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            save_settings_form(visit, Settings)
            return visit.redirect(visit.path, SAVED)
    return render(visit, "settings", form=settings_form(visit, Settings))


PAGES = (
    activity_list,
    new_activity,
    activity,
    breach_list,
    new_breach,
    breach,
    map_page,
    settings_page,
)
