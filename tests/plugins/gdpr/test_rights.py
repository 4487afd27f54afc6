"""Access, portability, rectification, restriction, recipients and consent."""

import json
from datetime import date

import bagit
import pytest

from muniment.base.errors import Conflict, Invalid
from muniment.kernel.actor import system_actor
from muniment.mail.sending import Letter
from muniment.mail.settings import save_mail_settings
from muniment.records.files.stored_files import download
from muniment.reports.export_contents import Choices, Packing
from muniment.reports.exports import mail_item
from muniment.retention.destruction.destroy import Blocked, destroy
from muniment.retention.destruction.grounds import Ground, Order
from muniment.sdk.privacy import Channel, Identifier, IdentifierKind, has_consent
from muniment.sdk.testing._parts import text_of
from muniment_gdpr.people.consent import note_consent
from muniment_gdpr.registers.activities import Activity, save_activity
from muniment_gdpr.requests import closing
from muniment_gdpr.requests.letters import recipient_letter
from muniment_gdpr.rights import handing_over, rectification, status
from muniment_gdpr.rights.recipients import mark_told, to_tell
from tests.support.privacy import BSN, text_of_pdf
from tests.support.servers.smtp import mail_server
from tests.support.web import tab

once = pytest.mark.sqlite_only


def activity(desk, name="Permits", **more):
    texts = {
        "description": "To decide on permits",
        "people": "Applicants",
        "data": "Names and numbers",
    }
    return save_activity(desk.officer, Activity(name=name, **texts | more))


def test_the_report_has_all_five_places_and_all_of_article_15(desk, office):
    card, form, letter, held, exhibit = desk.five_places()
    office.rules("a,destroy,5 years,creation")
    office.appraise(form, "a")
    activity(
        desk,
        class_ids=(office.cls("1").id,),
        source="The applicant",
        transfers="Chile, by contract",
    )
    request = desk.request("access")
    with pytest.raises(Conflict, match="each candidate"):
        desk.hand_over(request)
    assert [one.id for one in desk.survey(request).undecided] == [letter.id]
    desk.confirm_all(request)
    files = desk.hand_over(request)
    report = text_of_pdf(files.pop("Report.pdf"))
    expected = [
        *(one.label for one in (card, form, letter, held, exhibit)),
        *("zoe@people.example", "Appeal of Zebrafink", "Comirnaty", "EJ6795"),
        *(
            "To decide on permits",
            "Names and numbers",
            "p01000001@clinic.example",
            "Until 2 Mar 2031",
        ),
        *(
            "correct or erase",
            "complain",
            "The applicant",
            "no automated decision",
            "Chile, by contract",
        ),
    ]
    assert [one for one in expected if one not in report] == [] and "incomplete" not in report
    assert files == {
        f"files/{letter.label}/letter.pdf": office.content_of(letter),
        f"files/{exhibit.label}/exhibit.txt": b"Exhibit Zebrafink",
    }
    assert len(office.events("gdpr.handed_over")) == 6
    desk.close(request)
    assert desk.fresh(request).stage == "answered"


@once
def test_what_concerns_others_is_withheld_and_what_is_new_is_reviewed_first(desk, office):
    joint, other = desk.form(partner="Bo Neighbour", content=b"Both"), desk.form(title="Tip-off")
    request = desk.request("access")
    withheld = {
        joint.id: ["field.partner", f"file.{office.file_of(joint).id:016x}"],
        other.id: ["all"],
    }
    ((_, report),) = desk.hand_over(request, withheld).items()
    assert BSN in (text := text_of_pdf(report)) and "Parts are left out" in text
    assert not any(one in text for one in ("Neighbour", "Tip-off", other.label, "note.txt"))
    desk.form()
    with pytest.raises(Conflict, match="reviewed again"):
        handing_over.hand_over(desk.officer, request.id)


@once
def test_portability_gives_json_csv_files_and_a_package(desk, office, tmp_path):
    dossier = office.dossier("Neighbours' quarrel")
    form, joint = desk.form(dossier, "=SUM(1)", b"Mine"), desk.form(dossier, partner="Bo Neighbour")
    request, withheld = desk.request("portability"), {joint.id: ["field.partner"]}
    files = desk.hand_over(request, withheld)
    described = next(
        one for one in json.loads(files["data.json"])["items"] if one["reference"] == form.label
    )
    values = {one["key"]: one["value"] for one in described["values"]}
    assert values["field.number"] == BSN and files[list(values.values())[-1]] == b"Mine"
    assert "'=SUM(1)" in files["data.csv"].decode()
    package = desk.hand_over(request, withheld, "bagit")
    for path, content in package.items():
        (tmp_path / "bag" / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "bag" / path).write_bytes(content)
    bagit.Bag(str(next(tmp_path.glob("bag/**/bagit.txt")).parent)).validate()
    assert b"Mine" in package.values()
    assert not any(b"Bo Neighbour" in one for one in (*files.values(), *package.values()))
    assert not any(b"quarrel" in one for one in package.values())


@once
def test_a_card_is_corrected_and_a_final_record_gets_a_statement(desk, office, site, cli):
    card, final = desk.card(), desk.form()
    draft = office.record(
        office.dossier(), title="Wrong", draft=True, type_id=final.type_id, fields={"number": BSN}
    )
    request, visitor = desk.request("rectification"), site.visitor("officer")
    rectification.correct(desk.officer, request.id, card.id, None, {"surname": "Zebravink"})
    assert "Zebrafink" in (page := visitor.text(tab(card, "history"))) and "Zebravink" in page
    url = f"{request.url}/rectify/{draft.id:016x}"
    assert 'name="fields.number"' in visitor.get(url).text
    visitor.post(url, {"revision": draft.revision, "title": "Right", "fields.fee": "7"})
    assert (office.fresh(draft).title, office.fresh(draft).fields) == (
        "Right",
        {"number": BSN, "fee": "7"},
    )
    with pytest.raises(Conflict, match="Attach a statement"):
        rectification.correct(desk.officer, request.id, final.id, None, {"title": "Other"})
    visitor.post(f"{request.url}/rectify/{final.id:016x}", {"statement": "The fee was <b>waived"})
    assert office.fresh(final) == final and "The fee was <b>waived" in visitor.text(final.url)
    cli("plugins", "disable", "gdpr")
    assert office.events("gdpr.stated")[0].values[0].new == "The fee was <b>waived"


def test_what_is_restricted_is_only_stored_even_with_the_plugin_off(desk, office, cli, site):
    form, request = desk.form(title="Zebrafink"), desk.request("objection")
    office.user("manager", "records-manager", manage=office.scheme)
    assert cli.json("search", "Zebrafink", "--as", "manager")["total"] == 1
    status.restrict(desk.officer, request.id, [form.id])
    assert status.processing_of(desk.officer, office.fresh(form)).status == "REJECTED"
    cli("plugins", "disable", "gdpr")
    office.catch_up()
    assert cli.json("search", "Zebrafink", "--as", "manager")["total"] == 0
    assert cli.json("search", "Zebrafink", "--as", "officer")["total"] == 1
    cli.refused("show", form.label, "--as", "manager")
    order = Order(Ground.EMERGENCY, "The mayor", "Flood")
    for actor in (office.account("manager"), system_actor(office.installation)):
        with pytest.raises(Blocked):
            destroy(actor, [form.dossier_id], order)
    visitor, url = site.visitor("officer"), f"/gdpr/items/{form.id:016x}/status"
    lift = {"status": "PROCESSED", "reason": "Settled", "source": "meeting"}
    assert "Tell the person before" in text_of(visitor.post(url, lift, 400))
    visitor.post(url, lift | {"told": "yes"})
    assert status.processing_of(desk.officer, office.fresh(form)).source == "meeting"
    cli("show", form.label, "--as", "manager")


@once
def test_each_recipient_is_told_before_the_answer(desk, office):
    form = desk.form(content=b"Scan")
    download(
        office.user("manager", "records-manager", manage=office.scheme), office.file_of(form).id
    )
    with mail_server() as inbox:
        save_mail_settings(office.operator, inbox.settings)
        letter = Letter(["court@law.example", "zoe@people.example"], "", "")
        mail_item(office.operator, form.dossier_id, Choices(Packing.ZIP), letter)
    request = desk.request("restriction", bsn=BSN, email="zoe@people.example", name="Zoë Zebrafink")
    status.restrict(desk.officer, request.id, [form.id])
    (own, copier), (mailed, court) = to_tell(desk.officer, desk.fresh(request)).items()
    assert (copier.account_id, court.address) == (office.account("manager").id, "court@law.example")
    notice = text_of_pdf(recipient_letter(desk.officer, request.id, mailed)[1])
    assert form.label in notice and "Zoë Zebrafink" in notice and "Restricted" in notice
    mark_told(desk.officer, request.id, mailed)
    with pytest.raises(Conflict, match="each recipient"):
        closing.write_answer(desk.officer, request.id, "", refuse=False)
    mark_told(desk.officer, request.id, own, "Has left")
    office.catch_up()
    closing.write_answer(desk.officer, request.id, "", refuse=False)
    closing.close(desk.officer, request.id)
    assert "told these recipients: court@law.example" in text_of_pdf(
        office.content_of(desk.fresh(request).letter)
    )


def test_consent_is_for_one_purpose_and_channel_until_it_is_withdrawn(desk, office, site):
    def consents(purpose="News", channel=Channel.EMAIL):
        return has_consent(office.operator, Identifier(IdentifierKind.BSN, BSN), purpose, channel)

    card, news = desk.card(), activity(desk, "News", basis="consent")
    activity(desk)
    with pytest.raises(Invalid, match="proof"):
        note_consent(desk.officer, card.id, news.id, [Channel.EMAIL], given=True)
    assert not consents()
    note_consent(
        desk.officer, card.id, news.id, [Channel.EMAIL, Channel.FAX], given=True, proof="Form 12"
    )
    assert consents() and not consents("Permits") and not consents(channel=Channel.POST)
    withdrawal = {"activity": f"{news.id:016x}", "channel": "email", "withdraw": "yes"}
    page = text_of(site.visitor("officer").post(f"/gdpr/people/{card.id:016x}/consent", withdrawal))
    assert (
        not consents()
        and consents(channel=Channel.FAX)
        and "Withdrawn" in page
        and "Form 12" in page
    )
    with pytest.raises(Invalid, match="later entry"):
        note_consent(
            desk.officer,
            card.id,
            news.id,
            [Channel.EMAIL],
            given=True,
            on=date(2026, 1, 1),
            proof="Old",
        )
    status.restrict(desk.officer, desk.request("objection").id, [card.id])
    assert not consents(channel=Channel.FAX)
