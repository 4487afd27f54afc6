from dataclasses import replace
from datetime import date

import pytest

from muniment.access.account_store import Preferences
from muniment.accounts.preferences import save_preferences
from muniment.base.errors import Invalid
from muniment.classification.reorganisation import move_class
from muniment.kernel.unit_of_work import reading
from muniment.mail.settings import save_mail_settings
from muniment.records.filing.dossiers import create_dossier, reopen_dossier
from muniment.records.filing.editing import edit_details
from muniment.records.filing.moving import move_item
from muniment.records.filing.volumes import add_volume, arrange_volumes
from muniment.records.items.listing import Window, list_volumes
from muniment.records.metadata.details import Details
from muniment.records.metadata.fields import Field, FieldKind
from muniment.retention.due_dates import stored_terms
from muniment.retention.overview import Selection, View, due_by_year, list_due, standing_of
from muniment.retention.retention_lists import rule_named, save_rule
from muniment.sdk.testing._parts import text_of
from muniment.storage.tables.items import Kind, Ordering
from muniment.storage.tables.retention import Precedence
from tests.support.api import connect
from tests.support.servers.smtp import mail_server
from tests.support.web import tab

pytestmark = pytest.mark.requirement("RMA-39")


@pytest.fixture(autouse=True)
def rules(office):
    """The clock stands at 2 March 2026."""
    office.rules(
        "one,destroy,1 year",
        "ten,destroy,10 years",
        "keep,keep,",
        "look,review,6 months",
        "made,destroy,1 year,creation,6 months",
        "field,destroy,1 year,field,,ends",
        "parent,destroy,1 year,parent",
        "event,destroy,1 year,event",
    )


@pytest.fixture
def smtp(office):
    with mail_server() as inbox:
        save_mail_settings(office.operator, inbox.settings)
        yield inbox


def term(office, item):
    """Its outlook and due date; the stored one, if it has one, must be the same."""
    office.catch_up()
    live = standing_of(office.operator, office.fresh(item)).term
    with reading(office.operator) as work:
        assert stored_terms(work, [item.id]).get(item.id, live) == live
    return live.outlook, live.due_on and live.due_on.isoformat()


def listed(office, view=View.DUE, actor=None, **more):
    office.catch_up()
    rows = list_due(actor or office.operator, Selection(view, **more), Window()).rows
    return [row.item.id for row in rows]


def runs_for(office, code, kind):
    found = rule_named(office.operator, f"LIST/{code}")
    save_rule(office.operator, found.list.id, None, replace(found.rule, runs_for=kind))


def test_a_term_is_inherited_starts_at_closing_and_stops_at_reopening(office):
    dossier = office.dossier(code="1.1.1")
    record = office.record(dossier)
    assert term(office, dossier) == ("no-rule", None)
    office.appraise(office.cls("1"), "one")
    assert term(office, dossier) == term(office, record) == ("unknown", None)
    office.close(dossier)
    assert term(office, dossier) == term(office, record) == ("destroy", "2027-03-02")
    reopen_dossier(office.operator, dossier.id, "An appeal")
    assert term(office, dossier) == ("unknown", None)
    changes = [
        {v.name: str(v.new) for v in e.values} for e in office.events("retention.due_changed")
    ]
    assert [change.get("due_on") for change in changes] == [None, "2027-03-02", "None"]


@pytest.mark.parametrize(
    ("on_class", "on_dossier", "due"),
    [
        (("ten", "longest"), ("one", "longest"), "2036-03-02"),
        (("one", "longest"), ("ten", "longest"), "2036-03-02"),
        (("ten", "longest"), ("one", "own"), "2027-03-02"),
        (("one", "binding"), ("ten", "own"), "2027-03-02"),
    ],
)
@pytest.mark.sqlite_only
def test_either_level_can_prevail(office, on_class, on_dossier, due):
    dossier = office.close(office.dossier())
    for item, (code, precedence) in ((office.cls("1"), on_class), (dossier, on_dossier)):
        office.appraise(item, code, precedence=Precedence(precedence))
    assert term(office, dossier) == ("destroy", due)


def test_permanent_and_unknown_outlast_any_date_and_are_never_due(office, clock):
    dossiers = [office.close(office.dossier()) for _ in range(3)]
    for dossier, other in zip(dossiers, ("keep", "event", "look"), strict=True):
        office.appraise(dossier, "one", other)
    assert [term(office, one) for one in dossiers] == [
        ("permanent", None),
        ("unknown", None),
        ("review", "2027-03-02"),
    ]
    clock.advance(days=365 * 200)
    assert listed(office) == [dossiers[2].id]


def test_each_trigger_follows_its_source(office, clock):
    kind = office.type(Field(label="Ends", kind=FieldKind.PARTIAL_DATE), applies_to=Kind.DOSSIER)
    details = Details("Permit", type_id=kind.id, fields={"ends": "2030-02"})
    dated = create_dossier(office.operator, office.cls("1").id, details)
    made, sub, waiting, main = (office.dossier() for _ in range(4))
    for dossier, code in ((dated, "field"), (made, "made"), (sub, "parent"), (waiting, "event")):
        office.appraise(dossier, code)
    office.appraise(main, "keep")
    office.appraise(sub, main_id=main.id)
    assert term(office, made) == ("destroy", "2027-09-02")
    assert term(office, dated) == ("destroy", "2031-02-28")
    assert term(office, sub) == term(office, waiting) == ("unknown", None)
    clock.advance(days=10)
    office.close(main)
    office.appraise(waiting, event_on=date(2040, 1, 1))
    edit_details(office.operator, dated.id, None, replace(details, fields={"ends": "2032"}))
    assert [term(office, one)[1] for one in (sub, waiting, dated, main)] == [
        "2027-03-12",
        "2041-01-01",
        "2033-12-31",
        None,
    ]


def test_a_changed_rule_or_place_recomputes(office):
    dossier = office.close(office.dossier(code="1.1.1"))
    office.appraise(office.cls("1"), "one")
    office.appraise(office.cls("2"), "ten")
    assert term(office, dossier)[1] == "2027-03-02"
    found = rule_named(office.operator, "LIST/one")
    save_rule(office.operator, found.list.id, None, replace(found.rule, period="P2Y"))
    assert term(office, dossier)[1] == "2028-03-02"
    move_class(
        office.operator, office.cls("1.1").id, office.cls("2").id, "Reorganised", correction=True
    )
    assert term(office, dossier)[1] == "2036-03-02"
    office.appraise(dossier, keep_until=date(2050, 1, 1))
    assert term(office, dossier)[1] == "2050-01-01"
    assert len(office.events("retention.due_changed")) == 4


def test_a_dossier_waits_for_the_longest_term_in_it(office):
    office.appraise(office.scheme, "one")
    dossier, other = office.dossier(), office.dossier()
    plain, special = office.record(dossier), office.record(dossier, b"Deed")
    office.close(dossier)
    office.appraise(special, "ten")
    assert [term(office, one)[1] for one in (plain, special, dossier)] == [
        "2027-03-02",
        "2036-03-02",
        "2036-03-02",
    ]
    move_item(office.operator, special.id, other.id, "Misfiled")
    assert term(office, dossier)[1] == "2027-03-02"


def test_a_term_can_run_for_each_volume_or_record_of_an_open_dossier(office, clock):
    runs_for(office, "one", Kind.VOLUME)
    runs_for(office, "made", Kind.RECORD)
    invoices, register = office.dossier(), office.dossier()
    office.appraise(invoices, "one")
    office.appraise(register, "made")
    arrange_volumes(office.operator, invoices.id, None, Ordering.NUMERIC)
    invoice, early = office.record(invoices), office.record(register)
    add_volume(office.operator, invoices.id)
    clock.advance(days=400)
    late = office.record(register, b"Later")
    clock.advance(days=200)
    assert listed(office) == [list_volumes(office.operator, office.fresh(invoices))[0].id, early.id]
    assert listed(office, View.COMING) == [late.id]
    assert term(office, invoice) == ("destroy", "2027-03-02")
    assert term(office, invoices) == term(office, register) == ("unknown", None)


@pytest.mark.requirement("RMA-41")
def test_the_overviews_show_only_what_one_may_see(office, cli, clock):
    office.appraise(office.scheme, "one")
    mine, hidden, later = (office.close(office.dossier(code=code)) for code in ("1", "2", "1"))
    office.appraise(later, "ten")
    user = office.user("officer", "records-manager", manage=office.cls("1"))
    clock.advance(days=400)
    assert listed(office) == [mine.id, hidden.id] and listed(office, actor=user) == [mine.id]
    assert {y.year: y.total for y in due_by_year(user) if y.total} == {2027: 1, 2036: 1}
    for options in (("--since", "2036-01-01", "--until", "31-12-2036"), ("--rule", "LIST/ten")):
        assert [row["reference"] for row in cli.json("retention", "due", *options)] == [later.label]
        assert later.label in str(cli.json("report", "terms", *options, "--as", "officer"))
    decisions = str(cli.json("report", "decisions", "--since", "2026-03-01", "--as", "officer"))
    assert "LIST/ten" in decisions and hidden.label not in decisions


@pytest.mark.requirement("RMA-41")
def test_a_manager_sets_a_rule_in_the_browser_and_is_told_when_it_is_due(office, site, clock):
    dossier = office.close(office.dossier("Mill Lane"))
    office.user("manager", "records-manager", manage=office.scheme)
    rule_id = f"{rule_named(office.operator, 'LIST/one').id:016x}"
    form = {"revision": dossier.revision, "rule": rule_id, "remark": "By the council's decision"}
    page = text_of(site.visitor("manager").post(tab(dossier, "retention/edit"), form))
    assert "Destroy from 2 Mar 2027" in page and "By the council's decision" in page
    clock.advance(days=400)
    office.catch_up()
    manager = site.visitor("manager")
    assert "1 item is due" in manager.text("/")
    assert "Mill Lane" in manager.text("/retention") and "Mill Lane" in manager.text("/reports/due")
    assert "Mill Lane" not in manager.text("/retention?view=coming")


@pytest.mark.sqlite_only
def test_those_responsible_get_a_weekly_mail_that_names_nothing(office, clock, smtp):
    dossier = office.close(office.dossier("Mill Lane", code="1"))
    office.appraise(dossier, "one")
    for name, code in (("near", "1"), ("far", "2")):
        user = office.user(name, "records-manager", manage=office.cls(code))
        save_preferences(user, Preferences(language="nl", email=f"{name}@example.org"))
    for days, mails in ((1, 0), (400, 1), (3, 1), (5, 2)):
        office.catch_up()
        clock.advance(days=days)
        office.catch_up()
        assert len(smtp.messages) == mails
    assert {message["To"] for message in smtp.messages} == {"near@example.org"}
    text = smtp.messages[0].get_body().get_content()
    assert "vernietiging" in text and "Mill" not in text and dossier.label not in text


def test_rules_and_holds_are_set_by_command_and_api(office, site, cli):
    dossier = office.close(office.dossier())
    assert (
        "Destroy from 2027-03-02"
        in cli("retention", "set", dossier.label, "--rule", "list/one").stdout
    )
    assert "no rule LIST/none" in cli.refused(
        "retention", "set", dossier.label, "--rule", "LIST/none"
    )
    api = connect(site, office.user("app", "records-manager", manage=office.scheme), "manage")
    path = f"/api/v1{tab(dossier, 'retention')}"
    change = api.client.patch(path, json={"keep_until": "2030-01-01"}, headers={"if-match": "*"})
    assert change.status_code == 204
    assert (
        api.client.post(f"/api/v1{tab(dossier, 'holds')}", json={"reason": "Suit"}).status_code
        == 204
    )
    shown = api.client.get(path).json()
    assert (shown["due_on"], shown["holds"][0]["reason"]) == ("2030-01-01", "Suit")
    assert cli.json("show", dossier.label)["retention"]["held"] is True


@pytest.mark.sqlite_only
def test_a_slip_in_an_events_year_is_refused(office):
    with pytest.raises(Invalid, match="Check the year"):
        office.appraise(office.dossier(), event_on=date(226, 1, 1))
