"""The scope of the log, searching it, its reports, and its export."""

import json
from datetime import timedelta

import pytest

from muniment.access.security_labels import Protection
from muniment.audit.logged_reads import optional_actions, set_scope
from muniment.audit.search import Category, EventFilter, search_log
from muniment.kernel.audit_actions import Severity
from muniment.records.access.protection import protect, save_label
from muniment.records.items.listing import Window
from muniment.sdk.testing._parts import Console, text_of
from tests.support.api import connect


@pytest.fixture
def auditor(office):
    return office.user("auditor", "auditor", read=office.cls("1"))


@pytest.mark.requirement("RMA-27", "RMA-28", "ASVS-4.14")
def test_the_scope_is_set_and_that_is_logged(office, site, manager):
    dossier = office.dossier()
    usual = {action.name for action, on in optional_actions(office.operator).items() if on}
    manager.get(dossier.url)
    assert (len(office.events("item.viewed")), office.events("access.allowed")) == (1, [])
    set_scope(office.operator, usual ^ {"item.viewed", "access.allowed"})
    manager.get(dossier.url)
    assert len(office.events("item.viewed")) == len(office.events("access.allowed")) == 1
    api = connect(site, office.account("manager"))
    api.post("/classes/{}/dossiers", office.cls("2"), title=" ", status=400)
    assert len(office.events("access.allowed")) == 2 and office.events("installation.input_refused")
    (change,) = office.events("audit.scope_changed")
    assert len(change.values) == 2
    set_scope(office.operator, [])
    office.record(dossier)
    manager.get("/users", 403)
    assert office.events("record.captured") and office.events("access.refused")


@pytest.mark.requirement("RMA-29", "ASVS-8.5", "ASVS-8.11")
def test_any_mix_of_fields_finds_events(office, site, auditor, clock):
    clerk = office.user("clerk", "contributor", write=office.scheme)
    seen, hidden = office.dossier(), office.dossier(code="2")
    first = office.record(seen, b"1", title="Heron", actor=clerk)
    clock.advance(days=2)
    second = office.record(seen, b"2", title="Stork")
    office.record(hidden, b"3", title="Walrus", actor=clerk)
    site.visitor().sign_in("clerk", "a wrong guess", 400)

    def found(**wanted):
        return search_log(auditor, EventFilter(**wanted), Window()).listing.rows

    def captured(**wanted):
        return len(found(action="record.captured", **wanted))

    yesterday = clock.today() - timedelta(days=1)
    assert (captured(), captured(account_id=clerk.id), captured(since=yesterday)) == (3, 2, 2)
    assert captured(account_id=clerk.id, until=yesterday) == 1
    assert captured(class_id=office.cls("1").id) == 2
    assert captured(reference=second.reference) == captured(words="heron") == 1
    assert captured(reference=first.reference, words="stork") == captured(words="walrus") == 0
    (failed,) = found(category=Category.FAILED, severity=Severity.WARNING, origin="testclient")
    assert [event.at for event in found(number=failed.number)] == [failed.at]
    visitor = site.visitor("auditor")
    page = visitor.post("/audit", {"words": "Heron"})
    assert first.reference in text_of(page) and second.reference not in text_of(page)
    assert "Heron" not in str(page.url)
    assert "Walrus" not in visitor.text("/audit")
    visitor.post("/audit", {"number": "abc"}, 400)
    visitor.post("/audit", {"since": "2026-03-02", "until": "2026-03-01"}, 400)


@pytest.mark.requirement("RMA-31")
@pytest.mark.parametrize("order", ["user", "class", "level"])
def test_reports_are_ordered_by_user_class_and_level(office, site, auditor, order):
    zed, amy = (office.user(name, "contributor", write=office.scheme) for name in ("zed", "amy"))
    later = office.record(office.dossier(code="1.2"), b"1", actor=zed)
    sooner = office.record(office.dossier(code="1.1"), b"2", actor=amy)
    office.record(office.dossier(code="2"), b"3", title="Walrus", actor=amy)
    level = save_label(office.operator, "Secret", level=True)
    office.clear(auditor, level)
    protect(office.operator, later.id, None, Protection(level), "Policy")
    report = site.visitor("auditor").text(f"/reports/by-{order}")
    assert report.index(sooner.reference) < report.index(later.reference)
    assert "Walrus" not in report


@pytest.mark.requirement("RMA-30", "ASVS-8.6", "ASVS-8.8")
def test_an_export_is_verified_without_the_installation(office, site, auditor, cli, tmp_path):
    record = office.record(office.dossier(), title="Heron")
    office.record(office.dossier(code="2"), b"2", title="Walrus")
    site.visitor().sign_in("auditor", "a wrong guess", 400)
    content = site.visitor("auditor").post("/audit/export").content
    assert record.reference.encode() in content and b"Walrus" not in content
    lines = content.splitlines(keepends=True)
    failed = next(json.loads(line) for line in lines if b"sign_in_failed" in line)
    assert (failed["severity"], failed["security"], failed["outcome"]) == (
        "warning",
        True,
        "failed",
    )
    assert failed["description"] == "Sign-in failed" and failed["subject"] == "auditor"
    assert failed["origin"] == "testclient" and failed["at"].startswith("2026-03-02")

    key, elsewhere, path = cli("audit", "key").stdout.strip(), Console(tmp_path), tmp_path / "log"

    def check(parts, status=1, key=key):
        path.write_bytes(b"".join(parts))
        return elsewhere("audit", "check", path, "--public-key", key, status=status).output

    assert f"Events 1 to {len(lines) - 2} are whole" in check(lines, 0)
    check([b"\xef\xbb\xbf", content.replace(b"\n", b"\r\n")], 0)
    assert "event 3 is missing" in check(lines[:3] + lines[4:])
    assert "cut short" in check(lines[:-1])
    assert "signature is wrong" in check(lines[:-2] + lines[-1:])
    assert "signature is wrong" in check([content.replace(b"Heron", b"Stork")])
    assert "signature is wrong" in check(lines, key="ab" * 32)
    assert "Line 1 is not" in check([b"\x00\xff"])


def test_a_period_is_exported_at_the_console(office, cli, clock, tmp_path):
    office.dossier()
    clock.advance(days=3)
    office.dossier()
    path, key = tmp_path / "log", cli("audit", "key").stdout.strip()
    cli("audit", "export", "--output", path, "--since", clock.today(), "--until", clock.today())
    (_, second) = office.events("dossier.created")
    checked = cli("audit", "check", path, "--public-key", key).stdout
    assert f"Events {second.number} to {second.number} " in checked
