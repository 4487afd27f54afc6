"""The registers as files, for the supervisory authority."""

from collections.abc import Sequence

from muniment.sdk import N_, Message
from muniment.sdk.access import Actor
from muniment.sdk.reports import Cell, Format, ReportFile, Wording, table_file
from muniment.sdk.storage import reading
from muniment_gdpr.declarations import REGISTER_EXPORTED
from muniment_gdpr.registers.activities import BASES, TEXTS, list_activities
from muniment_gdpr.registers.breaches import BREACH, MOMENTS, RISKS, list_breaches
from muniment_gdpr.settings import get_settings


def _file(
    actor: Actor,
    say: Wording,
    title: str,
    labels: Sequence[str],
    rows: Sequence[Sequence[Cell]],
    form: Format,
) -> ReportFile:
    settings = get_settings(actor)
    with reading(actor) as work:
        work.audit(REGISTER_EXPORTED, new={"format": form.name, "name": title})
    facts = [
        (say(Message("Controller")), settings.controller),
        (say(Message("Data protection officer")), settings.officer),
    ]
    columns = [say.column(str(place), label) for place, label in enumerate(labels)]
    return table_file(actor, say, say.term(title), facts, columns, rows, form)


def activities_file(actor: Actor, language: str, form: Format) -> ReportFile:
    say = Wording(actor, language)
    rows = [
        [
            one.name,
            say.term(BASES[one.basis]),
            *(getattr(one, key) for key in TEXTS),
            say.yes_no(one.ended),
        ]
        for one in list_activities(actor)
    ]
    labels = [N_("Name"), N_("Legal basis"), *TEXTS.values(), N_("Ended")]
    return _file(actor, say, N_("Processing activities"), labels, rows, form)


def breaches_file(actor: Actor, language: str, form: Format) -> ReportFile:
    say, rows = Wording(actor, language), list[list[Cell]]()
    for breach in list_breaches(actor):
        values: dict[str, Cell] = {
            **breach.record.fields,
            **{key: breach.moment(key) for key in MOMENTS},
        }
        values["risk"] = say.term(RISKS[breach.record.fields["risk"]])
        rows.append([breach.record.label, *(values.get(one.key) for one in BREACH.fields)])
    labels = [N_("Reference"), *(one.label for one in BREACH.fields)]
    return _file(actor, say, N_("Data breaches"), labels, rows, form)
