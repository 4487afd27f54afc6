import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import pytest

from muniment.access.account_store import Preferences
from muniment.accounts.parties import party_named
from muniment.accounts.preferences import save_preferences
from muniment.base.errors import Conflict, Forbidden, Invalid, NotFound
from muniment.base.ids import format_id
from muniment.kernel.unit_of_work import changing, reading
from muniment.mail.settings import save_mail_settings
from muniment.records.metadata.fields import Field, FieldKind
from muniment.sdk.testing._parts import text_of
from muniment_workflow import flows, handling, macros, notices, reporting, running, store
from muniment_workflow.acts import CLOSE, FINAL, Act, Condition, holds, perform
from muniment_workflow.acts import Test as Comparison
from muniment_workflow.flows import Flow, Priority, Step, StepKind
from tests.support.servers.smtp import mail_server

pytestmark = pytest.mark.plugins("workflow")
once, requirement = pytest.mark.sqlite_only, pytest.mark.requirement


class Team:
    def __init__(self, office):
        self.office, self.dossier = office, office.dossier("Secret roof")
        self.ada, self.bo = (
            office.user(one, "contributor", write=office.cls("1")) for one in ("ada", "bo")
        )
        self.boss = office.user("boss", "records-manager", manage=office.scheme)
        self.clerks = party_named(office.operator, "contributor").id
        self.kind = office.type(
            Field(label="Fee", kind=FieldKind.NUMBER), Field(label="Decided", kind=FieldKind.DATE)
        )

    def flow(self, *steps, name="Check", **options):
        flow = flows.save_flow(self.boss, Flow(name=name, **options))
        for number, step in enumerate(steps, 1):
            named = replace(
                step, name=step.name or f"Step {number}", party_id=step.party_id or self.clerks
            )
            flows.save_step(self.boss, flow.id, None, named)
        return flows.publish(self.boss, flow.id)

    def record(self, fee="5", dossier=None):
        values = {"type_id": self.kind.id, "fields": {"fee": fee}, "draft": True}
        return self.office.record(dossier or self.dossier, title="Secret plan", **values)

    def start(self, flow, fee="5", **options):
        return running.start(self.boss, flow.id, self.record(fee).id, **options)

    def fresh(self, case):
        return store.get_case(self.boss, case.id)

    def queue(self, user):
        with reading(user) as work:
            return store.waiting_ids(user, store.for_user(work))


@pytest.fixture
def team(office):
    return Team(office)


@requirement("RMA-27", "RMA-82", "RMA-83")
def test_conditions_rejections_and_actions_take_a_case_through_its_own_version(team, office):
    closing = (Act("field.decided", "{today}"), Act(FINAL), Act(CLOSE))
    flow = team.flow(
        Step(),
        Step(
            kind=StepKind.APPROVAL,
            condition=Condition("fee", Comparison.MORE, "100"),
            on_reject=1,
            other_person=True,
        ),
        Step(kind=StepKind.NOTICE),
        Step(kind=StepKind.APPROVAL, party_id=team.boss.id, acts=closing),
    )
    cheap, dear = team.start(flow, "99"), team.start(flow, "1000")
    flows.remove_step(team.boss, flow.id, None, 4), flows.publish(team.boss, flow.id)
    assert handling.complete(team.ada, cheap.id).task.step.key == 4
    assert handling.complete(team.boss, cheap.id, reject=True, note="No").state == "rejected"
    handling.complete(team.ada, dear.id)
    assert (team.queue(team.ada), team.queue(team.bo)) == ([], [dear.id])
    with pytest.raises(Conflict, match="step before"):
        handling.complete(team.ada, dear.id)
    with pytest.raises(Invalid, match="Say why"):
        handling.complete(team.bo, dear.id, reject=True)
    handling.complete(team.bo, dear.id, reject=True, note="Again")
    for user in (team.ada, team.bo, team.boss):
        done = handling.complete(user, dear.id)
    assert [one.outcome for one in done.tasks] == [
        "done",
        "rejected",
        "done",
        "approved",
        "informed",
        "approved",
    ]
    assert (done.state, done.item.state, done.item.fields["decided"]) == (
        "done",
        "final",
        "2026-03-02",
    )
    assert (
        office.fresh(team.dossier).state == "closed"
        and len(office.events("workflow.published")) == 2
    )


@once
def test_each_comparison(team, office):
    record = office.record(
        team.dossier, type_id=team.kind.id, fields={"fee": "9", "decided": "2-1-2026"}
    )
    with reading(team.boss) as work:
        true = [
            (key, test.value, value)
            for key, value in (
                ("fee", "10"),
                ("fee", "9"),
                ("decided", "31-12-2025"),
                ("other", "9"),
            )
            for test in Comparison
            if holds(work, Condition(key, test, value), record) and test != "filled"
        ]
    assert true == [
        *(
            ("fee", "is-not", "10"),
            ("fee", "less", "10"),
            ("fee", "is", "9"),
            ("fee", "contains", "9"),
        ),
        *(("decided", "is-not", "31-12-2025"), ("decided", "more", "31-12-2025")),
        *(("other", "is-not", "9"), ("other", "empty", "9")),
    ]


def test_two_who_claim_one_task_give_one_winner(team):
    flow, together = team.flow(Step()), threading.Barrier(2)

    def claim(user, case):
        together.wait(10)
        try:
            return handling.claim(user, case.id) or user.id
        except Conflict:
            return None

    for case in [team.start(flow) for _ in range(5)]:
        with ThreadPoolExecutor(2) as pool:
            winners = list(filter(None, pool.map(claim, (team.ada, team.bo), (case, case))))
        assert winners == [team.fresh(case).task.holder_id]


@once
@requirement("RMA-82", "RMA-83", "RMA-86")
def test_the_queue_goes_by_priority_and_only_a_right_reassigns_or_defines(team):
    flow = team.flow(Step())
    low, usual, high = (
        team.start(flow, priority=one) for one in (Priority.LOW, None, Priority.HIGH)
    )
    assert team.queue(team.ada) == [high.id, usual.id, low.id]
    handling.claim(team.ada, high.id)
    for attempt in (
        lambda: handling.reassign(team.ada, high.id, None, team.bo.id),
        lambda: handling.release(team.bo, high.id),
        lambda: handling.stop(team.ada, high.id, "Mine"),
        lambda: flows.save_step(team.ada, flow.id, None, Step(name="Mine", party_id=team.ada.id)),
    ):
        with pytest.raises(Forbidden):
            attempt()
    (
        handling.reassign(team.boss, high.id, None, team.bo.id),
        handling.stop(team.boss, low.id, "Twice"),
    )
    assert (team.queue(team.ada), team.queue(team.bo)) == ([usual.id], [high.id, usual.id])
    spread = team.flow(Step(spread=True), name="Spread")
    holders = [team.start(spread).task.holder_id for _ in range(3)]
    assert holders[0] == team.ada.id and holders.count(team.bo.id) == 1
    with pytest.raises(Invalid, match="only to a later step"):
        flows.save_step(team.boss, flow.id, None, Step(name="Round", party_id=team.clerks, then=1))


def test_a_task_gives_no_access_and_its_notes_go_with_the_record(team, office, site, cli):
    flow = team.flow(Step(acts=(Act(CLOSE),)))
    hidden = running.start(team.boss, flow.id, team.record(dossier=office.dossier(code="2")).id)
    assert team.queue(team.ada) == [] and [one.about for one in notices.unread(team.boss)] == [
        "nobody"
    ]
    with pytest.raises(NotFound):
        handling.claim(team.ada, hidden.id)
    with pytest.raises(Invalid, match="who may see"):
        handling.reassign(team.boss, hidden.id, None, team.ada.id)
    case, ada = team.start(flow), site.visitor("ada")
    form = {"task": format_id(case.task.id), "note": "Zebrafink"}
    assert "acts with your own rights" in text_of(
        ada.post(case.url, form | {"do": "complete"}, 409)
    )
    ada.post(case.url, form | {"do": "claim"})
    assert "Zebrafink" in text_of(ada.post(case.url, form | {"do": "pause"}))
    assert "Check: Paused" in ada.text(case.item.url) and "Check: Paused" in ada.text(
        team.dossier.url
    )
    office.deny(case.item, team.ada)
    assert "Secret plan" not in ada.text("/") + ada.text(
        "/workflow/tasks"
    ) and "Check:" not in ada.text(team.dossier.url)
    cli("plugins", "disable", "workflow")
    office.destroy(case.item, hidden.item)
    assert [
        office.sql(f"SELECT * FROM workflow_{one}") for one in ("cases", "tasks", "notices")
    ] == [[]] * 3
    assert [one.reason for one in office.events("workflow.paused")] == [""]


@requirement("RMA-83", "RMA-84", "RMA-85", "RMA-87")
def test_mail_points_at_work_a_pause_stops_the_clock_and_lateness_escalates(
    team, office, clock, site
):
    for user in (team.ada, team.boss):
        save_preferences(user, Preferences(email=f"{user.name}@town.example"))
    with mail_server() as inbox:
        save_mail_settings(
            office.operator, replace(inbox.settings, site="https://records.example/")
        )

        def mails_after(days):
            clock.advance(days=days), inbox.envelopes.clear(), office.catch_up()
            assert "Secret" not in str([one.content for one in inbox.envelopes])
            return sorted((one["to"].partition("@")[0], one["subject"]) for one in inbox.messages)

        case = team.start(team.flow(Step(name="Secret step", days=3, escalate_to=team.boss.id)))
        assert mails_after(0) == [("ada", "A task is waiting for you")]
        assert f"https://records.example{case.url}" in inbox.messages[0].get_body().get_content()
        (
            handling.claim(team.ada, case.id),
            handling.pause(team.ada, case.id, None, "Advice", date(2026, 3, 12)),
        )
        assert mails_after(9) == [] and mails_after(1) == [("ada", "A task is waiting for you")]
        assert team.fresh(case).task.due_on == date(2026, 3, 15) and team.queue(team.boss) == []
        assert mails_after(2) == [("ada", "A task is nearly due")] and mails_after(1) == []
        assert mails_after(1) == [("ada", "A task is overdue"), ("boss", "A task is overdue")]
        assert mails_after(1) == [] and team.queue(team.boss) == [case.id]
        tip = {"party": format_id(team.ada.id), "note": "Secret <b>tip</b>"}
        site.visitor("boss").post(f"/workflow/items/{format_id(team.dossier.id)}/tell", tip)
        assert mails_after(0) == [("ada", "A colleague asks you to look at something")]
    assert "Secret <b>tip</b>" in site.visitor("ada").text("/")
    with pytest.raises(Invalid, match="who may see"):
        notices.tell(team.boss, office.dossier(code="2").id, team.ada.id, "")


@requirement("RMA-88")
def test_a_capture_starts_it_once_and_only_where_and_since_it_was_set(team, office, cli):
    team.record()
    team.flow(Step(), place_id=office.cls("1").id, type_id=team.kind.id)
    office.record(team.dossier), team.record(dossier=office.dossier(code="2"))
    wanted = {team.record().label for _ in range(55)}
    office.catch_up(), office.sql("DELETE FROM follower_cursors"), office.catch_up()
    assert sorted(
        row["reference"] for row in cli.json("workflow", "tasks", "--as", "ada")
    ) == sorted(wanted)
    assert "Completed" in cli("workflow", "complete", min(wanted), "--as", "ada").stdout


@once
@requirement("RMA-96")
def test_a_macro_acts_with_the_runners_rights_and_reports_each_item(team, office, cli, site):
    form = {
        "name": "Settle",
        "act-0": "close",
        "act-1": "field.fee",
        "value-1": "__import__('os')",
        "act-2": "final",
    }
    (boss := site.visitor("boss")).post("/workflow/macros/new", form, 400)
    boss.post("/workflow/macros/new", form | {"value-1": "0"})
    first, second, plain = team.record(), team.record(), office.record(team.dossier)
    assert (
        "lack the permission"
        in cli("workflow", "macro", "settle", first.label, "--as", "ada", status=1).stdout
    )
    url, macro = (
        f"/workflow/items/{format_id(team.dossier.id)}/macro",
        format_id(macros.list_macros(team.boss)[0].id),
    )
    said = text_of(
        boss.post(url, {"macro": macro, "item": [format_id(one.id) for one in (second, plain)]})
    )
    assert (
        "has no field “Fee”" in said
        and "left open" in said
        and office.fresh(team.dossier).state == "open"
    )
    boss.post(url, {"macro": macro, "item": [format_id(one.id) for one in (first, second)]})
    assert (office.fresh(second).fields, office.fresh(team.dossier).state) == (
        {"fee": "0"},
        "closed",
    )


@requirement("RMA-89")
def test_the_report_counts_what_its_reader_may_see(team, office, clock, site):
    flow = team.flow(Step(days=2))
    quick, slow, _ = (team.start(flow) for _ in range(3))
    running.start(team.boss, flow.id, office.dossier(code="2").id)
    for days, case in ((1, quick), (3, slow)):
        clock.advance(days=days), handling.complete(team.ada, case.id)
    auditor = office.user("auditor", "auditor", read=office.cls("1"))
    whole, step = (made := reporting.report(auditor, None, None)).rows
    assert whole == replace(step, step="") == reporting.Figures("Check", "", 3, 2, 0, 1, 2.5, 1, 1)
    assert made.months[-1] == ("2026-03", 3) and len(made.months) == 12
    assert (page := site.visitor("auditor")).get("/workflow/report").text.count(
        'class="chart"'
    ) == 3
    assert '"Check",,3,2,0,1,2.5,1,1' in page.get("/workflow/report?format=csv").text


@once
def test_no_dossier_is_closed_under_a_running_case(team, office):
    flow = team.flow(Step(party_id=team.boss.id, acts=(Act(FINAL), Act(CLOSE))))
    first, second = team.start(flow), team.start(flow)
    with pytest.raises(Conflict, match="still running"), changing(team.boss) as work:
        perform(work, [Act(CLOSE)], first.item.id)
    for case, state in ((first, "open"), (second, "closed")):
        handling.complete(team.boss, case.id)
        assert office.fresh(team.dossier).state == state


@once
def test_what_starts_by_itself_sets_only_fields_that_its_type_has(team, office):
    step, place = Step(acts=(Act("field.fee", "1"),)), office.cls("1").id
    with pytest.raises(Conflict, match="field “Fee”"):
        team.flow(step, place_id=place)
    assert team.flow(step, name="Typed", place_id=place, type_id=team.kind.id).version == 1
