"""The register of breaches (art. 33), each with its clock of 72 hours."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from muniment.sdk import N_, Invalid, Message
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.records import (
    Field,
    FieldKind,
    Item,
    ItemType,
    check_revision,
    checked_fields,
    file_own,
    get_own,
    list_own,
    revise_own,
    standing_dossier,
)
from muniment.sdk.spreadsheets import parse_moment
from muniment.sdk.storage import changing
from muniment_gdpr import filing
from muniment_gdpr.declarations import KEEP_REGISTERS, NAME

CLOCK = timedelta(hours=72)
RISKS = {
    "unknown": N_("Not yet known"),
    "unlikely": N_("A risk to people is unlikely"),
    "risk": N_("There is a risk: tell the authority"),
    "high": N_("The risk is high: tell the authority and the people"),
}
MOMENTS = ("aware_at", "reported_at", "people_told_at")


def _text(key: str, label: str, *, required: bool = False) -> Field:
    return Field(key=key, label=label, kind=FieldKind.LONG_TEXT, required=required)


BREACH = ItemType(
    name=N_("Data breach"),
    plugin=NAME,
    indexed=False,
    fields=(
        Field(key="title", label=N_("Title"), required=True),
        Field(key="aware_at", label=N_("Known to us since"), required=True),
        _text("nature", N_("What happened"), required=True),
        _text("people", N_("Kinds of people, and roughly how many")),
        _text("data", N_("Kinds of data, and roughly how many records")),
        _text("consequences", N_("Likely consequences")),
        _text("measures", N_("Measures taken or planned")),
        Field(key="risk", label=N_("Risk"), required=True),
        Field(key="reported_at", label=N_("Reported to the authority")),
        _text("grounds", N_("Why it was reported late, or not at all")),
        Field(key="people_told_at", label=N_("The people were told")),
    ),
)


@dataclass(frozen=True)
class Breach:
    record: Item

    def moment(self, key: str) -> datetime | None:
        return datetime.fromisoformat(text) if (text := self.record.fields.get(key)) else None

    @property
    def deadline(self) -> datetime:
        return (self.moment("aware_at") or self.record.created_at).astimezone(UTC) + CLOCK

    @property
    def must_report(self) -> bool:
        return self.record.fields.get("risk") != "unlikely" and not self.moment("reported_at")

    @property
    def must_tell_people(self) -> bool:
        return self.record.fields.get("risk") == "high" and not self.moment("people_told_at")

    def standing(self, now: datetime) -> Message:
        if self.must_report:
            if (left := self.deadline - now) < timedelta():
                return Message("The 72 hours have passed")
            return Message("Hours left to report: %(count)s", count=left // timedelta(hours=1))
        if self.must_tell_people:
            return Message("The people must be told")
        if reported := self.moment("reported_at"):
            return Message("Reported late") if reported > self.deadline else Message("Reported")
        return Message("Need not be reported")


def list_breaches(actor: Actor) -> list[Breach]:
    require_permission(actor, KEEP_REGISTERS)
    return list(map(Breach, list_own(actor, BREACH)))


def get_breach(actor: Actor, breach_id: int) -> Breach:
    return Breach(get_own(actor, breach_id, BREACH))


def _checked_moments(values: Mapping[str, str], now: datetime) -> dict[str, datetime]:
    found = dict[str, datetime]()
    for key in (key for key in MOMENTS if values[key]):
        if not (moment := parse_moment(values[key])) or not 2000 <= moment.year <= now.year + 1:
            raise Invalid("Enter a date and a time.", field=key)
        found[key] = moment.astimezone(UTC)
        if found[key] > now:
            raise Invalid("This date is in the future.", field=key)
        if found[key] < found["aware_at"]:
            raise Invalid("This is before it was known.", field=key)
    return found


def save_breach(
    actor: Actor, breach_id: int | None, revision: int | None, typed: Mapping[str, str]
) -> Breach:
    """It can be filled in by stages. A time without a zone is the server's."""
    with changing(actor) as work:
        require_permission(actor, KEEP_REGISTERS)
        values = checked_fields(work, BREACH, typed)
        if values["risk"] not in RISKS:
            raise Invalid("Choose one from the list.", field="risk")
        moments = _checked_moments(values, work.now)
        reported = moments.get("reported_at")
        is_late = (
            reported > moments["aware_at"] + CLOCK if reported else values["risk"] == "unlikely"
        )
        if is_late and not values["grounds"]:
            raise Invalid("Say why it was reported late, or need not be.", field="grounds")
        values |= {key: moment.isoformat(timespec="minutes") for key, moment in moments.items()}
        if breach_id:
            check_revision(before := get_breach(actor, breach_id).record, revision)
            record = revise_own(work, before, values, values["title"])
        else:
            dossier = standing_dossier(work, filing.BREACHES)
            record = file_own(work, dossier, BREACH, values, values["title"])
        breach = Breach(record)
        waits = breach.must_report or breach.must_tell_people
        filing.set_deadline(work, record, breach.deadline.astimezone().date() if waits else None)
        return breach
