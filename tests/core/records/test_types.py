import json
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from muniment.base.errors import Conflict, Forbidden, Invalid, Unavailable
from muniment.base.ids import format_id
from muniment.formats.file_types import Family
from muniment.kernel.unit_of_work import reading
from muniment.records.filing.editing import edit_details
from muniment.records.items.lookup import item_by_reference
from muniment.records.metadata.details import Details
from muniment.records.metadata.external_checkers import list_checkers
from muniment.records.metadata.field_values import field_values
from muniment.records.metadata.fields import Field, FieldKind, stored_value
from muniment.records.metadata.types import list_types, save_type
from muniment.sdk.testing._parts import text_of
from muniment.storage.tables.items import Kind
from tests.support.documents import pdf
from tests.support.web import tab

requirement = pytest.mark.requirement

ACCEPTED = [
    ("letters", {}, "Żółć d'Or-Smit", "Żółć d'Or-Smit"),
    ("alphanumeric", {}, " AB  12 ", "AB 12"),
    ("text", {"mask": "9999 AA"}, "1234 AB", "1234 AB"),
    ("long-text", {}, "One\r\nTwo", "One\nTwo"),
    ("number", {"decimals": 2}, "-1 234,5", "-1234.50"),
    ("number", {}, "9" * 24, "9" * 24),
    ("date", {}, "29-2-1600", "1600-02-29"),
    ("date", {}, "0800-12-25", "0800-12-25"),
    ("date", {}, "1 maja 2105", "2105-05-01"),
    ("partial-date", {}, "3-1650", "1650-03"),
    ("partial-date", {}, "1899", "1899"),
    ("yes-no", {}, "Ja", "yes"),
    ("bsn", {}, "9999.90.019", "999990019"),
    ("pesel", {}, "44051401359", "44051401359"),
    ("iban", {}, "nl91 abna 0417 1643 00", "NL91ABNA0417164300"),
]
REFUSED = [
    ("letters", {}, "R2D2", "letters only"),
    ("alphanumeric", {}, "a_b", "letters and digits"),
    ("text", {"mask": "9999 AA"}, "123 AB", "Write it as 9999 AA"),
    ("number", {"decimals": 2}, "1.500", "at most 2 decimals"),
    ("number", {"decimals": 2}, "1e3", "Enter a number"),
    ("number", {}, "9" * 60, "at most 24 digits"),
    ("date", {}, "29-2-1900", "a date that exists"),
    ("date", {}, "1-2-03", "a date that exists"),
    ("date", {}, "1899", "a date that exists"),
    ("partial-date", {}, "13-1650", "a month or a year"),
    ("yes-no", {}, "perhaps", "yes or no"),
    ("bsn", {}, "999990018", "not a valid BSN"),
    ("bsn", {}, "12", "not a valid BSN"),
    ("pesel", {}, "44051401358", "not a valid PESEL"),
    ("iban", {}, "NL91ABNA0417164301", "not a valid IBAN"),
]


@requirement("RMA-76", "RMA-78", "RMA-97")
@pytest.mark.sqlite_only
def test_each_kind_of_field_takes_what_it_should_and_says_why_not(office):
    with reading(office.operator) as work:
        for kind, options, typed, stored in ACCEPTED:
            assert (
                stored_value(work, Field(label="F", kind=FieldKind(kind), **options), typed)
                == stored
            )
        for kind, options, typed, message in REFUSED:
            with pytest.raises(Invalid, match=f"^F: .*{message}"):
                stored_value(work, Field(label="F", kind=FieldKind(kind), **options), typed)


@requirement("RMA-35", "RMA-74", "RMA-75", "RMA-77", "RMA-78", "RMA-97")
def test_a_type_is_defined_and_used_in_the_browser(office, manager):
    channels = office.vocabulary("Channels", "Post", "Desk")
    path = manager.post("/types/new", {"name": "Request"}).url.path
    for revision, field in enumerate(
        [
            {"label": "Received", "kind": "date", "default": "Today"},
            {
                "label": "Channel",
                "kind": "vocabulary",
                "vocabulary": format_id(channels.id),
                "options": "required",
            },
            {"label": "Built", "kind": "partial-date"},
            {"label": "Also about", "kind": "class", "scheme": format_id(office.scheme.id)},
            {"label": "BSN", "kind": "bsn", "options": "personal"},
        ],
        1,
    ):
        manager.post(f"{path}/field", field | {"revision": revision})
    upload = f"{office.dossier().url}/upload?type={path.rpartition('/')[2]}"
    form = manager.get(upload).text
    assert 'value="02-03-2026"' in form and '<option value="Desk">' in form and "1.2 Trees" in form

    files = {"files": ("a.txt", b"a")}
    wrong = {"fields.bsn": "999990018", "fields.also_about": format_id(office.scheme.id)}
    refused = text_of(manager.post(upload, wrong, 400, files=files))
    for problem in (
        "Channel: This must be filled in",
        "BSN: This is not a valid",
        "Also about: Choose a class",
    ):
        assert problem in refused
    assert "Choose a term" in text_of(
        manager.post(upload, {"fields.channel": "Pigeon"}, 400, files=files)
    )
    assert office.blob_files() == []

    right = {"fields.channel": "desk", "fields.built": "3-1650", "fields.bsn": "999990019"}
    manager.post(
        upload, right | {"fields.also_about": format_id(office.cls("1.2").id)}, files=files
    )
    record = item_by_reference(office.operator, "R-2026-000001")
    assert (
        "Type Request Received 2 Mar 2026 Channel Desk Built March 1650 Also about 1.2 Trees "
        "BSN · Personal data 999990019"
    ) in manager.text(record.url)
    assert field_values(office.operator, [record], "pl")[record.id][2].shown == "marzec 1650"
    manager.post(tab(record, "edit"), {"revision": "1", "title": "a", "fields.built": "1651"})
    assert "Built 1650-03 → 1651" in manager.text(tab(record, "history"))


@requirement("RMA-74")
def test_there_can_be_hundreds_of_fields_and_dossiers_have_types_too(office, cli):
    office.type(
        *(Field(label=f"Field {n}") for n in range(300)), name="Wide", applies_to=Kind.DOSSIER
    )
    options = [word for n in range(300) for word in ("--field", f"field_{n}=Value {n}")]
    create = [
        "dossier",
        "create",
        "--class",
        f"{office.scheme.code}/2",
        "--title",
        "T",
        "--type",
        "wide",
    ]
    shown = cli.json("show", cli.json(*create, *options)["reference"])
    assert (len(shown["fields"]), shown["fields"]["field_299"]) == (300, "Value 299")
    assert "has no field typo" in cli.refused(*create, "--field", "typo=1")


@requirement("RMA-79")
def test_a_field_in_use_cannot_change_its_meaning(office, manager):
    kind = office.type(
        Field(label="Amount", kind=FieldKind.NUMBER, personal=True), Field(label="Unused")
    )
    record = office.record(office.dossier(), type_id=kind.id, fields={"amount": "5"})
    amount, unused = kind.fields
    for change in (
        {"label": "Age"},
        {"kind": FieldKind.TEXT},
        {"decimals": 2},
        {"personal": False},
    ):
        with pytest.raises(Conflict, match="is in use"):
            save_type(office.operator, replace(kind, fields=(replace(amount, **change), unused)))
    with pytest.raises(Conflict, match="is in use"):
        save_type(office.operator, replace(kind, fields=(unused,)))
    path = f"/types/{format_id(kind.id)}/field?key="
    manager.post(path + "unused", {"revision": "1", "label": "Day", "kind": "date"})
    manager.post(path + "amount", {"revision": "2", "label": "Ignored", "options": "retired"})
    (kind,) = list_types(office.operator)
    assert [(one.label, one.retired) for one in kind.fields] == [("Amount", True), ("Day", False)]
    manager.post(tab(record, "edit"), {"revision": "1", "title": "Edited"})
    assert "Amount · Personal data 5" in manager.text(record.url)


@requirement("RMA-35")
def test_a_type_can_demand_a_format_and_a_sender(office):
    dossier = office.dossier()
    portal, clerk = (
        office.user(name, "contributor", write=dossier) for name in ("portal", "clerk")
    )
    kind = office.type(formats=(Family.PDF,), senders=(portal.id,))
    with pytest.raises(Forbidden, match="appointed senders"):
        office.record(dossier, pdf("x"), actor=clerk, type_id=kind.id)
    with pytest.raises(Invalid, match="does not take its format"):
        office.record(dossier, b"text", actor=portal, type_id=kind.id)
    office.record(dossier, pdf("x"), actor=portal, type_id=kind.id)
    forged = office.record(dossier, pdf("y"), actor=clerk)
    with pytest.raises(Invalid, match="only at capture"):
        edit_details(clerk, forged.id, None, Details("Forged", type_id=kind.id))


class Register(BaseHTTPRequestHandler):
    def do_POST(self):
        asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        known = asked["fields"].get("postcode") == "1234 AB"
        answer = (
            {"fields": {"street": "Mill Lane"}}
            if known
            else {"problems": {"postcode": "<b>Unknown</b>"}}
        )
        self.send_response(200 if self.headers["Authorization"] == "Bearer secret" else 401)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())


@requirement("RMA-77", "RMA-78")
def test_another_application_checks_and_completes_fields(office, site):
    office.user("root", "administrator")
    admin, dossier = site.visitor("root"), office.dossier()
    refused = admin.post(
        "/settings/checkers", {"name": "Register", "address": "ftp://127.0.0.1/"}, 400
    )
    assert "starts with https://" in text_of(refused)
    with HTTPServer(("127.0.0.1", 0), Register) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        form = {
            "name": "Register",
            "address": f"http://127.0.0.1:{server.server_port}/",
            "token": "secret",
        }
        assert "secret" not in admin.post("/settings/checkers", form).text
        fields = Field(label="Postcode"), Field(label="Street", required=True)
        kind = office.type(*fields, checker_id=list_checkers(office.operator)[0].id)
        try:
            record = office.record(dossier, type_id=kind.id, fields={"postcode": "1234 AB"})
            with pytest.raises(Invalid, match="Postcode: <b>Unknown</b>"):
                office.record(dossier, type_id=kind.id, fields={"postcode": "0000 XX"})
        finally:
            server.shutdown()
    assert record.fields == {"postcode": "1234 AB", "street": "Mill Lane"}
    with pytest.raises(Unavailable, match="did not answer"):
        office.record(dossier, type_id=kind.id, fields={"postcode": "1234 AB"})
    assert len(office.blob_files()) == 1
