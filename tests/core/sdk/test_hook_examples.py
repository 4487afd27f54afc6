"""Each example in docs/hooks.md does what it says. There is a test with each hook's name."""

import io
import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from PIL import Image

from muniment.kernel.plugin_host.host import PluginHost
from muniment.sdk import Forbidden, Invalid, format_id
from muniment.sdk.messaging import Sms, SmsFailed
from muniment.sdk.privacy import (
    Channel,
    Identifier,
    IdentifierKind,
    Subject,
    ask_everywhere,
    has_consent,
)
from muniment.sdk.records import (
    Details,
    LinkKind,
    NewRecord,
    Staging,
    capture,
    capture_derived,
    close_dossier,
    edit_details,
    files_of,
    finalise,
    get_item,
    move_item,
    search_matches,
)
from muniment.sdk.storage import changing, load_definitions, store_definition
from muniment.sdk.testing import Console, text_of
from muniment.sdk.web import Upload
from tests.support.documents import pdf
from tests.support.reference import HOOKS

EMERGENCY = ("--emergency", "--authority", "Us", "--reason", "Test", "--yes")
TYPED = {"supplier": "Paper <Ltd>", "due": "31-12-2026"}
ACCOUNTANT = Identifier(IdentifierKind.EMAIL, "books@firm.example")


def with_pages(*pages):
    imports = "".join(f"from invoices.{module} import {name}\n" for module, name in pages)
    return f"{imports}@hookimpl\ndef pages(): return [{', '.join(name for _, name in pages)}]"


def clerk_of(muniment):
    muniment.user("clerk", "contributor")
    return muniment.visitor("clerk")


def set_accountant(muniment):
    muniment.cli("plugins", "settings", "invoices", f"accountant={ACCOUNTANT.value}")


def test_no_hook_is_without_a_test():
    assert [hook for hook in HOOKS if f"test_{hook}" not in globals()] == []


def test_permissions(muniment, invoices, book):
    invoices()
    assert book(actor=muniment.user("clerk", "contributor")).title == "Paper Ltd"
    with pytest.raises(Forbidden, match="lack the permission “Book invoices”"):
        book(actor=muniment.user("reader"))


def test_audit_actions(muniment, invoices, book):
    invoices("audit_actions")
    from invoices.audit_actions import PAID

    with changing(muniment.operator) as work:
        work.audit(PAID, invoice := book(), new={"amount": "12.50"})
    assert "Invoice paid" in muniment.cli("history", invoice.label).stdout


def test_item_types(muniment, invoices):
    invoices("item_types")
    muniment.user("manager", "records-manager")
    assert "Invoice" in muniment.visitor("manager").text("/types")
    from invoices.item_types import book_in

    dossier, clerk = muniment.dossier(), muniment.user("clerk", "contributor")
    invoice = book_in(clerk, dossier.id, TYPED, [Upload("bill.pdf", iter([pdf("Ten reams")]))])
    assert (invoice.dossier_id, invoice.fields["due"]) == (dossier.id, "2026-12-31")
    # The core does not offer what it would refuse.
    page = muniment.visitor("clerk").text(invoice.url)
    assert "bill.pdf" in page and "New version" in page and "Change details" not in page


def test_settings(muniment, invoices):
    invoices("settings")
    assert muniment.cli.json("plugins", "settings", "invoices", "days=3")["days"] == 3
    assert "1 to 90" in muniment.cli.refused("plugins", "settings", "invoices", "days=0")


def test_pages(muniment, invoices):
    invoices("pages")
    clerk, upload = clerk_of(muniment), {"files": ("bill.pdf", pdf("Ten reams"))}
    refused = clerk.post("/invoices", TYPED | {"due": "soon"}, status=400, files=upload)
    assert "Due on" in text_of(refused) and "Paper &lt;Ltd&gt;" in refused.text
    booked = text_of(clerk.post("/invoices", TYPED, files=upload))
    assert "has been booked" in booked and "bill.pdf" in booked
    assert "Paper <Ltd>" in clerk.text("/invoices")


def test_menu_entries(muniment, invoices):
    invoices("pages", "menu_entries"), muniment.user("reader")
    assert 'href="/invoices"' in clerk_of(muniment).get("/").text
    assert 'href="/invoices"' not in muniment.visitor("reader").get("/").text


def test_panels(muniment, invoices, book):
    invoices("panels"), book()
    assert "1 invoice is booked." in clerk_of(muniment).text("/")


def test_item_tabs(muniment, invoices, book):
    invoices("item_tabs", code=with_pages(("item_tabs", "payment")))
    invoice, clerk = book(), clerk_of(muniment)
    assert "Retention Payment History" in clerk.text(invoice.url)
    tab = clerk.get(f"/invoices/{format_id(invoice.id)}/payment")
    assert "Pay Paper Ltd by" in text_of(tab) and 'aria-current="page">Payment' in tab.text
    assert "Payment" not in clerk.text(muniment.record().url)


def test_item_offers(muniment, invoices, book):
    invoices("item_offers", "audit_actions", code=with_pages(("item_offers", "pay")))
    invoice, clerk, _ = book(), clerk_of(muniment), muniment.user("reader")
    assert (path := f"/invoices/{format_id(invoice.id)}/pay") in clerk.get(invoice.url).text
    assert path not in muniment.visitor("reader").get(invoice.url).text
    assert "Mark as paid" in clerk.text(path) and "marked as paid" in text_of(clerk.post(path))


def test_item_panels(muniment, invoices, book):
    invoices("item_panels")
    late, in_time, clerk = book(due="1-1-2026"), book(), clerk_of(muniment)
    assert "Overdue" in clerk.text(late.url) and "Overdue" not in clerk.text(in_time.url)


def test_item_facts(muniment, invoices, book):
    invoices("item_facts"), book()
    dossier = get_item(muniment.operator, book().dossier_id)
    assert "Invoices 2" in clerk_of(muniment).text(dossier.url)


def test_api_routes(muniment, invoices):
    invoices("api_routes"), muniment.user("clerk", "contributor")
    api = muniment.api("clerk")
    made = api.post("/invoices", TYPED, status=201)
    assert muniment.api("clerk", "read").get(f"/invoices/{made['id']}") == made
    upload = {"file": ("bill.pdf", pdf("Ten reams"))}
    with_file = api.post("/invoices/with-file", data=TYPED, files=upload)
    assert api.get(f"/items/{with_file['id']}")["files"][0]["name"] == "bill.pdf"
    assert api.post("/invoices", TYPED | {"due": "soon"}, 400)["errors"][0]["pointer"] == "#/due"
    assert "/api/v1/invoices" in api.get("/openapi.json")["paths"]


def test_mounts(muniment, invoices):
    invoices("mounts"), muniment.user("clerk", "contributor")
    api, address = muniment.api("clerk"), "/invoices/drop/bill.pdf"
    options = {"params": TYPED, "headers": {"x-api-key": api.token}}
    made = api.client.put(address, content=(content := pdf("Ten reams")), **options)
    assert muniment.cli("get", made.json()["reference"], "--output", "-").stdout_bytes == content
    assert api.client.put(address, content=content).json()["code"] == 401
    assert api.client.put(address, content=b"", **options).json()["code"] == 400
    assert api.client.request("PROPFIND", address, **options).headers["allow"] == "PUT"


def test_commands(muniment, invoices, book):
    invoices("commands")
    assert book().label in muniment.cli("invoices", "list").stdout


def test_before_capture(muniment, invoices):
    invoices("before_capture"), muniment.record()
    with pytest.raises(Invalid, match="is a shortcut"):
        muniment.record(name="Site.URL")


def test_before_edit(muniment, invoices):
    invoices("before_edit")
    dossier = edit_details(muniment.operator, muniment.dossier().id, None, Details("Case", "Text"))
    with pytest.raises(Invalid, match="do not empty it"):
        edit_details(muniment.operator, dossier.id, None, Details("Case"))


def test_before_move(muniment, invoices):
    invoices("before_move")
    record, other, closed = muniment.record(), muniment.dossier(), muniment.dossier()
    close_dossier(muniment.operator, closed.id)
    with pytest.raises(Invalid, match="Reopen it first"):
        move_item(muniment.operator, record.id, closed.id, "Belongs there")
    assert move_item(muniment.operator, record.id, other.id, "Belongs there").target.id == other.id


def test_before_close(muniment, invoices):
    invoices("before_close")
    dossier = muniment.dossier()
    with Staging(muniment.operator) as staging:
        new = NewRecord([staging.add("a.txt", [b"Words"])], draft=True)
        (draft,) = capture(muniment.operator, dossier.id, [new])
    assert f"{draft.label} is still a draft" in muniment.cli.refused(
        "dossier", "close", dossier.label
    )
    finalise(muniment.operator, draft.id)
    assert close_dossier(muniment.operator, dossier.id).state == "closed"


def test_before_destroy(muniment, invoices, book):
    invoices("before_destroy")
    assert "not yet payable" in muniment.cli.refused("destroy", book().label, *EMERGENCY)
    muniment.cli("destroy", book(due="1-1-2026").label, *EMERGENCY)


def test_on_destroy(muniment, invoices):
    invoices("on_destroy")
    from invoices.on_destroy import Bookmark

    gone, kept = muniment.record(), muniment.record()
    with changing(muniment.operator) as work:
        for record in (gone, kept):
            store_definition(work, Bookmark(item_id=record.id, title=record.title))
    muniment.cli("destroy", gone.label, *EMERGENCY)
    with changing(muniment.operator) as work:
        assert [one.item_id for one in load_definitions(work, Bookmark).values()] == [kept.id]


def test_jobs(muniment, invoices, book):
    invoices("jobs"), muniment.user("clerk", "contributor"), book(due="20-3-2026")
    muniment.work()
    assert muniment.outbox == []
    muniment.clock.advance(days=12), muniment.work()
    assert [(mail["to"], mail["subject"]) for mail in muniment.outbox] == [
        ("clerk@kit.example", "Invoices are due")
    ]


def test_followers(muniment, invoices, book):
    invoices("followers")
    invoice, _ = book(), muniment.record()
    muniment.work(), muniment.work()
    assert [hold["reference"] for hold in muniment.cli.json("hold", "list")] == [invoice.label]


def test_purge_copies(muniment, invoices):
    invoices("purge_copies")
    folder = muniment.installation.derived_folder("invoices")
    gone, kept = muniment.record(), muniment.record()
    for record in (gone, kept):
        (folder / f"{format_id(record.id)}-{record.revision}").write_text("A copy")
    assert muniment.cli.json("destroy", gone.label, *EMERGENCY)["complete"]
    assert [file.name for file in folder.iterdir()] == [f"{format_id(kept.id)}-{kept.revision}"]


def test_after_take_over(muniment, invoices, tmp_path):
    invoices("after_take_over")
    from invoices.after_take_over import PaymentRun

    with changing(muniment.operator) as work:
        store_definition(work, PaymentRun(approved=True))
    muniment.cli("backup", tmp_path / "backup")
    copy = Console(tmp_path / "copy", muniment.clock)
    copy("restore", tmp_path / "backup", "--master-key", muniment.home.master_key)
    assert "must be approved again" in copy("take-over").stdout


def test_health_checks(muniment, invoices):
    invoices("settings", "health_checks")
    assert "No accountant is set." in muniment.cli("doctor").stdout
    set_accountant(muniment)
    assert "The accountant is known." in muniment.cli("doctor").stdout


def test_subject_data(muniment, invoices):
    invoices("settings", "subject_data"), set_accountant(muniment)
    (holding,) = ask_everywhere(muniment.operator, Subject([ACCOUNTANT])).holdings
    assert holding.facts[0][1] == ACCOUNTANT.value
    assert not ask_everywhere(muniment.operator, Subject(names=["Nobody"])).holdings


def test_find_titles(muniment, invoices, monkeypatch):
    muniment.cli("plugins", "disable", "search"), invoices("find_titles")
    monkeypatch.setattr("muniment.records.items.title_search.MOST_OPENED", 0)
    dossier = muniment.dossier("Paper and ink")
    answer = clerk_of(muniment).post("/items/suggestions?kind=dossier&right=1", {"text": "ink"})
    assert [found["id"] for found in answer.json()["candidates"]] == [format_id(dossier.id)]


def test_find_mentions(muniment, invoices, book):
    muniment.cli("plugins", "disable", "search"), invoices("find_mentions"), book()
    invoice = book(supplier="Jan Voorbeeld & Sons")
    answers = ask_everywhere(muniment.operator, Subject(names=["jan voorbeeld"]))
    assert list(answers.lead_ids) == [invoice.id]


def test_consents(muniment, invoices):
    invoices("settings", "consents")
    question = (muniment.operator, ACCOUNTANT, "invoice reminders", Channel.EMAIL)
    assert not has_consent(*question)
    set_accountant(muniment)
    assert has_consent(*question)


def only(muniment, hook):
    (found,) = [
        part
        for name, part in muniment.installation.plugins.contributions(hook)
        if name == "invoices"
    ]
    return found


def test_packers(muniment, invoices):
    invoices("packers")
    record = muniment.record(b"Packed words")
    packed = b"".join(only(muniment, "packers").pack(muniment.operator, [record], "en"))
    assert zipfile.ZipFile(io.BytesIO(packed)).read("note.txt") == b"Packed words"
    assert "ownloaded" in muniment.cli("history", record.label).stdout


def test_redactors(muniment, invoices):
    invoices("redactors")
    record, operator = muniment.record(), muniment.operator
    with Staging(operator) as staging:
        new = NewRecord([staging.add("less.txt", [b"Less"])], Details("Less"))
        extract = capture_derived(
            operator, record.id, LinkKind.EXTRACT, record.dossier_id, new, lambda *_: None
        )
    redactor = only(muniment, "redactors")
    assert [item.id for item in redactor.extracts(operator, record)] == [extract.id]
    assert redactor.extracts(operator, extract) == []


def test_extractors(muniment, invoices):
    invoices("extractors")
    record = muniment.record(
        json.dumps({"lines": [{"text": "Zebrafink feed"}]}).encode(), "a.invoice"
    )
    muniment.work()
    assert [hit["reference"] for hit in muniment.cli.json("search", "zebrafink")["hits"]] == [
        record.label
    ]
    assert muniment.cli.json("search", "lines")["total"] == 0


def test_file_panels(muniment, invoices):
    invoices("file_panels")
    invoice = muniment.record(json.dumps({"lines": [{"text": "<Feed>"}]}).encode(), "a.invoice")
    broken, clerk = muniment.record(b"No JSON", "b.invoice"), clerk_of(muniment)
    assert "<li>&lt;Feed&gt;</li>" in clerk.get(invoice.url).text
    assert "No JSON" in clerk.text(broken.url)


def test_viewers(muniment, invoices):
    invoices("viewers")
    record, clerk = muniment.record(), clerk_of(muniment)
    address = f"{files_of(muniment.operator, [record.id])[record.id][0].url}/image"
    assert Image.open(io.BytesIO(clerk.get(address).content)).size == (200, 20)
    clerk.get(f"{address}?page=2", 404)


def test_mark_search(muniment, invoices):
    invoices("mark_search")
    assert search_matches(muniment.operator, 1, ["Pay € 12,50 now", ""]) == [[(4, 11)], []]
    assert search_matches(muniment.operator, 2, ["Pay € 12,50 now"]) == [[]]


def test_package_formats(muniment, invoices, tmp_path):
    invoices("package_formats")
    record = muniment.record(dossier=(dossier := muniment.dossier()))
    muniment.cli(
        "archive", "export", dossier.label, "--format", "plain", "--output", tmp_path / "out"
    )
    assert f"{record.label} note" in (tmp_path / "out" / "contents.txt").read_text()


def test_sms_gateways(muniment, invoices, monkeypatch):
    invoices("sms_gateways"), monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    received, statuses = [], [200, 402]

    class Gateway(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["content-length"]))))
            self.send_response(statuses.pop(0)), self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Gateway) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        sms = Sms(
            f"http://127.0.0.1:{server.server_port}",
            "us",
            "secret",
            "Town",
            "+31600000000",
            "Hi",
            60,
        )
        only(muniment, "sms_gateways").send(sms)
        with pytest.raises(SmsFailed, match="402"):
            only(muniment, "sms_gateways").send(sms)
        server.shutdown()
    assert received[0] == {"from": "Town", "to": "+31600000000", "text": "Hi"}


def test_check_password(muniment, invoices, monkeypatch):
    invoices("check_password"), monkeypatch.setenv("ACCOUNTANT_PASSWORD", "ledger walrus")
    muniment.visitor().sign_in("accountant", "wrong", 400)
    assert "accountant" in text_of(muniment.visitor().sign_in("accountant", "ledger walrus"))


def test_sign_in_ways(muniment, invoices):
    invoices("sign_in_ways")
    assert 'href="/invoices/sign-in' in muniment.visitor().get("/sign-in").text


def test_fill_demo(muniment, invoices):
    invoices("fill_demo", "commands")
    users = {"clerk": muniment.user("clerk", "contributor")}
    PluginHost(["invoices"]).collect("fill_demo", users=users)
    assert "Made-up Paper Ltd" in muniment.cli("invoices", "list").stdout
