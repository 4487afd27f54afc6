"""An erasure takes all that it may, from old backups too, and keeps what the law keeps."""

from contextlib import contextmanager
from datetime import date

import pytest

from muniment.accounts.user_changes import change_user
from muniment.audit.history import whole_log
from muniment.base.errors import Conflict, Invalid
from muniment.kernel.installation import Installation
from muniment.records.files.stored_files import files_of
from muniment.records.items.listing import Window, all_item_ids
from muniment.records.items.lookup import get_items
from muniment.retention.holds import place_hold, release_hold
from muniment.sdk.testing._parts import Console
from muniment.storage.data_folder import Home
from muniment.storage.tables.items import Kind
from muniment_gdpr.people.cards import set_link
from muniment_gdpr.requests import closing
from muniment_gdpr.requests.decisions import Act, Decision
from muniment_gdpr.requests.letters import Letter
from muniment_gdpr.rights import erasure, returning, status
from muniment_gdpr.rights.parts import recipient_key
from muniment_search.queries import save
from muniment_search.service import Search
from muniment_vaccination.access import holders
from tests.support.clinic import Clinic
from tests.support.office import Office
from tests.support.privacy import BSN, text_of_pdf
from tests.support.remains import index_terms

once = pytest.mark.sqlite_only


def readable_in(office, *words):
    """The references of all that still says one of these, in its details, files or history."""
    operator, found = office.operator, set()
    items = get_items(operator, all_item_ids(operator, *Kind))
    texts = [(one.label, repr((one.title, one.description, one.fields))) for one in items.values()]
    for record_id, files in files_of(operator, items).items():
        if files:
            content = office.content_of(items[record_id])
            texts.append(
                (
                    items[record_id].label,
                    text_of_pdf(content) if content[:4] == b"%PDF" else content.decode(),
                )
            )
    for event in whole_log(operator, Window(size=10**6)).rows:
        values = [str(text) for one in event.values for text in (one.old, one.new)]
        texts.append(
            (
                getattr(event.subject, "label", event.action),
                repr((event.actor, event.reason, values)),
            )
        )
    for label, text in texts:
        if any(word in text for word in words):
            found.add(label)
    return found


@contextmanager
def restored(target, home, tmp_path):
    copy = Console(tmp_path / "copy")
    copy("restore", target, "--master-key", home.master_key)
    copy("work", "--until-idle")
    copy("verify")
    with Installation.open(Home.at(copy.home)) as installation:
        yield Office(installation)


def test_afterwards_the_person_is_only_in_the_held_dossier_in_old_backups_too(
    desk, office, cli, home, tmp_path
):
    _, form, _, held, exhibit = desk.five_places()
    desk.confirm_all(access := desk.request("access", bsn=BSN, name="Zoë Zebrafink"))
    desk.hand_over(access), desk.close(access)
    request = desk.request("erasure", bsn=BSN, name="Zoë Zebrafink", address="Zebrafinklaan 1")
    words = ("Zebrafink", BSN, "zoe@")
    assert len(readable_in(office, *words)) == 8
    cli("backup", tmp_path / "backup")
    desk.confirm_all(request)
    desk.erase(request)
    desk.close(request)
    answer = text_of_pdf(office.content_of(desk.fresh(request).letter))
    assert f"{held.label} (Dossier) Kept It is under a hold" in answer
    assert f"{form.label} (Form) Erased" in answer
    assert "p01000001@clinic.example" in answer
    assert readable_in(office, *words) == {held.label, exhibit.label}
    assert status.processing_of(desk.officer, office.fresh(exhibit)).status == "REJECTED"
    assert index_terms(home, "zoe") == index_terms(home, BSN) == []
    cli("verify"), cli("destructions", "--pending")
    with restored(tmp_path / "backup", home, tmp_path) as copy:
        assert readable_in(copy, *words) == {held.label, exhibit.label}
    assert returning.come_up(desk.officer) == []
    release_hold(office.operator, desk.hold_id, "Case closed")
    again = returning.take_up(
        desk.officer, [one.id for one in returning.come_up(desk.officer)], "en"
    )
    desk.erase(again), desk.close(again)
    assert readable_in(office, *words) == set() and index_terms(home, "zebra") == []


@once
def test_a_second_person_approves_exactly_what_was_planned(desk, office):
    form, request = desk.form(), desk.request("erasure")
    erasure.submit(desk.officer, request.id, {})
    assert office.fresh(form) == form
    with pytest.raises(Conflict, match="Someone else"):
        erasure.approve(desk.officer, request.id)
    reader = office.user("third", "privacy-officer", read=office.scheme)
    with pytest.raises(Conflict, match="lack the right"):
        erasure.approve(reader, request.id)
    later = desk.form()
    with pytest.raises(Conflict, match="has changed"):
        erasure.approve(desk.second, request.id)
    erasure.send_back(desk.second, request.id, "There is more")
    erasure.submit(desk.officer, request.id, {})
    place_hold(office.operator, later.id, "Court case")
    with pytest.raises(Conflict, match="has changed"):
        erasure.approve(desk.second, request.id)
    assert office.fresh(form).state == office.fresh(later).state == "final"


@once
def test_a_term_keeps_until_its_end_unless_it_is_set_aside_and_permanent_always(
    desk, office, clock
):
    office.rules("a,destroy,2 years,creation", "p,keep,")
    termed, waived, permanent = desk.form(), desk.form(), desk.form()
    for item, code in ((termed, "a"), (waived, "a"), (permanent, "p")):
        office.appraise(item, code)
    request = desk.request("erasure")
    lines = erasure.planned(desk.officer, request.id, "en")[2]
    assert {one.finding.id: (one.proposed.act, one.duty, one.until) for one in lines} == {
        termed.id: ("keep", "term", date(2028, 3, 2)),
        waived.id: ("keep", "term", date(2028, 3, 2)),
        permanent.id: ("keep", "permanent", None),
    }
    for item, cause in ((permanent, "must be kept"), (waived, "set aside")):
        with pytest.raises(Invalid, match=cause):
            erasure.submit(desk.officer, request.id, {item.id: Decision(act=Act.ERASE)})
    desk.erase(request, {waived.id: Decision(act=Act.ERASE, ground="BW 7:455")})
    assert office.fresh(waived).state == "destroyed" and returning.come_up(desk.officer) == []
    clock.advance(days=731)
    assert [one.id for one in returning.come_up(desk.officer)] == [termed.id]


@once
def test_a_dossier_is_not_erased_or_called_anonymous_around_what_stays(desk, office):
    dossier, card = office.dossier(), desk.card()
    record = office.record(dossier)
    set_link(desk.officer, card.id, dossier.id, linked=True)
    request, keep = (
        desk.request("erasure"),
        Decision(act=Act.KEEP, ground="Claim", until=date(2027, 1, 1)),
    )
    for act in (Act.ERASE, Act.ANONYMISE):
        with pytest.raises(Invalid, match="dossier must be kept too"):
            erasure.submit(
                desk.officer, request.id, {dossier.id: Decision(act=act), record.id: keep}
            )


def test_anonymising_takes_files_old_values_and_all_that_names_them(
    desk, office, cli, home, tmp_path
):
    desk.card()
    form = desk.form(
        title="Form of Zebrafink", content=b"Signed, Zebrafink", partner="Mr ZEBRAFINK"
    )
    cli("backup", tmp_path / "backup")
    request = desk.request("erasure")
    greedy = (
        "title",
        "field.number",
        "field.partner",
        "field.fee",
        f"file.{office.file_of(form).id:016x}",
    )
    desk.erase(request, {form.id: Decision(act=Act.ANONYMISE, remaining=greedy)})
    desk.close(request)
    assert status.processing_of(desk.officer, office.fresh(form)).status == "ANONYMISED"
    with restored(tmp_path / "backup", home, tmp_path) as copy:
        for place in (office, copy):
            assert (place.fresh(form).title, place.fresh(form).fields) == ("Form", {"fee": "40"})
            assert readable_in(place, "Zebrafink", "ZEBRAFINK", BSN) == set()
    assert index_terms(home, "zebra") == []


@pytest.mark.sqlite_only
def test_a_sender_or_recipient_is_found_handed_over_and_taken_away(desk, office, home):
    desk.card()
    dossier, day = office.dossier(), date(2010, 3, 4)
    sent = office.record(dossier, b"One", sender="Zebrafink, Z.", date=day, direction="in")
    got = office.record(dossier, b"Two", recipients=["The mayor", "<ZOE@people.example>"])
    office.record(dossier, b"Three", sender="Someone else")
    asked = desk.request("access")
    assert {one.id for one in desk.survey(asked).undecided} == {sent.id, got.id}
    desk.confirm_all(asked)
    assert "Sender Zebrafink, Z." in text_of_pdf(desk.hand_over(asked)["Report.pdf"])
    desk.close(asked)
    request = desk.request("erasure")
    desk.confirm_all(request)
    greedy = ("document.date", "document.sender", *map(recipient_key, got.recipients))
    decision = Decision(act=Act.ANONYMISE, remaining=greedy)
    desk.erase(request, {sent.id: decision, got.id: decision})
    desk.close(request)
    sent, got = office.fresh(sent), office.fresh(got)
    assert (sent.date, sent.sender, sent.direction) == (day, "", None)
    assert got.recipients == ("The mayor",) and index_terms(home, "zebra") == []


def test_a_former_users_name_goes_and_the_chain_still_verifies(
    desk, office, cli, home, tmp_path, site
):
    user = office.user("zebrafink", "contributor", write=office.scheme)
    record = office.record(office.dossier(), actor=user)
    save(user, "Mine", Search(("herons",)))
    site.visitor("zebrafink")
    cli("backup", tmp_path / "backup")
    report = text_of_pdf(
        desk.hand_over(access := desk.request("access", user="Zebrafink"))["Report.pdf"]
    )
    assert all(one in report for one in ("zebrafink", "contributor", "herons", "Signed in from"))
    desk.close(access)
    request = desk.request("erasure", user="Zebrafink")
    with pytest.raises(Invalid, match="must be kept"):
        erasure.submit(desk.officer, request.id, {user.id: Decision(act=Act.ERASE)})
    change_user(office.operator, user.id, full_name="", disabled=True, ends_on=None)
    desk.erase(request), desk.close(request)
    cli("verify"), cli("destructions", "--pending")
    assert "former-" in site.visitor("officer").text(record.url)
    with restored(tmp_path / "backup", home, tmp_path) as copy:
        for place in (office, copy):
            assert (
                readable_in(place, "ebrafink") == set()
                and place.sql("SELECT * FROM search_queries") == []
            )
            with pytest.raises(Invalid, match="no user"):
                place.account("zebrafink")


@once
def test_a_vaccinator_is_forgotten_once_their_link_is_revoked(desk, office, cli):
    clinic = Clinic(office)
    nurse, _ = holders.add_vaccinator(clinic.provider, "Nurse Zebrafink", "0633333333")
    request = desk.request("erasure", phone="06 3333 3333")
    assert erasure.planned(desk.officer, request.id, "en")[2][0].possible == ["keep"]
    holders.set_vaccinator_link(clinic.provider, nurse.id, new=False)
    desk.erase(request), desk.close(request)
    assert [one.card.name for one in holders.list_vaccinators(clinic.provider)] == ["Vaccinator"]
    assert readable_in(office, "Zebrafink", "33333333") == set()
    cli("verify")


@once
def test_what_may_be_someone_elses_is_only_a_candidate(desk, office):
    dossier, card = office.dossier(), desk.card()
    set_link(desk.officer, card.id, dossier.id, linked=True)
    partners = desk.form(dossier, number="999990044")
    other = desk.request("access", name="Piet Partner", email="zoe@people.example")
    found = desk.survey(desk.request("erasure"))
    assert {one.id: one.way for one in found.undecided} == {
        partners.id: "others",
        other.requester.id: "shared",
    }


@once
def test_what_had_to_be_kept_is_found_again_without_the_card(desk, office):
    dossier, card = office.dossier(), desk.card()
    set_link(desk.officer, card.id, dossier.id, linked=True)
    place_hold(office.operator, dossier.id, "Court case")
    desk.erase(request := desk.request("erasure")), desk.close(request)
    later = desk.survey(desk.request("access"))
    assert (dossier.id, "kept") in [(one.id, one.way) for one in later.confirmed]
    assert dossier not in desk.survey(desk.request("access", bsn="999990044")).items


@once
def test_no_text_of_a_request_keeps_their_name(desk, office):
    desk.card()
    closing.write_answer(
        desk.officer, (earlier := desk.request("access")).id, "Dear Zebrafink, no.", refuse=True
    )
    closing.close(desk.officer, earlier.id)
    request = desk.request("erasure")
    with pytest.raises(Invalid, match="outlives"):
        closing.extend(desk.officer, request.id, "Mrs Zebrafink has many dossiers")
    desk.erase(request)
    with pytest.raises(Invalid, match="outlives"):
        closing.write_answer(desk.officer, request.id, "Goodbye, Zoë", refuse=False)
    desk.close(request)
    assert readable_in(office, "Zebrafink", BSN) == set()


@once
def test_a_refusal_withdraws_the_plan_and_a_letter_says_only_what_is_so(desk, office):
    form, request = desk.form(), desk.request("erasure")
    place_hold(office.operator, form.id, "Court case")
    erasure.submit(desk.officer, request.id, {})
    closing.write_answer(desk.officer, request.id, "Unfounded", refuse=True)
    with pytest.raises(Conflict, match="No plan is waiting"):
        erasure.approve(desk.second, request.id)
    desk.erase(request), desk.close(request)
    answer = text_of_pdf(office.content_of(desk.fresh(request).letter))
    assert "cannot erase your data yet" in answer and "have erased" not in answer
    nobody = desk.request("access", bsn="999990044")
    closing.write_answer(desk.officer, nobody.id, "", refuse=False)
    desk.form(number="999990044")
    with pytest.raises(Conflict, match="not been carried out"):
        closing.letter_to_send(desk.officer, desk.fresh(nobody), Letter.ANSWER)
