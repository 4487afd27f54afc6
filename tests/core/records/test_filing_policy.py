import io
import zipfile

import pytest

from muniment.base.errors import Invalid
from muniment.formats.file_types import Family, Sniffer, family_of
from muniment.records.filing.duplicates import duplicate_groups
from muniment.records.items.filing_policy import Duplicates, FormatRule, Typing
from muniment.sdk.testing._parts import text_of
from tests.support.documents import image, pdf

requirement = pytest.mark.requirement
FORM = {
    "revision": "0",
    "dossier_pattern": "Z/{year:2}/{number}",
    "record_pattern": "doc.{number:4}",
    "first_number": "500",
    "step": "10",
}


@requirement("RMA-60")
def test_only_an_administrator_sets_the_pattern_its_start_and_its_step(
    office, site, manager, clock, cli
):
    manager.post("/settings/filing", FORM, 403)
    office.user("root", "administrator")
    admin = site.visitor("root")
    refused = admin.post(
        "/settings/filing", FORM | {"record_pattern": "R-{year}", "step": "0"}, 400
    )
    assert "Use {number} once" in text_of(refused) and "whole number from 1" in text_of(refused)
    admin.post("/settings/filing", FORM)
    dossier = office.dossier()
    assert [dossier.reference, office.record(dossier).reference] == ["Z/26/500", "DOC.0500"]
    clock.advance(days=365)
    assert [office.dossier().reference, office.record(dossier).reference] == [
        "Z/27/500",
        "DOC.0510",
    ]
    assert cli.json("show", "z/26/500")["title"] == "A case"
    assert "Someone changed" in text_of(site.visitor("root").post("/settings/filing", FORM, 409))


@requirement("RMA-60")
def test_a_typed_reference_is_checked_and_the_counter_steps_around_it(office, manager):
    dossier = office.dossier()
    with pytest.raises(Invalid, match="automatically"):
        office.record(dossier, reference="MINE")
    office.set_policy(typing=Typing.OPTIONAL, typed_mask="A-9999-*")
    upload = {"files": {"files": ("a.txt", b"a")}}
    assert "R-2026-000001" in text_of(
        manager.post(f"{dossier.url}/upload", {"reference": " r-2026-000001"}, **upload)
    )
    assert office.record(dossier).reference == "R-2026-000002"
    for typed, message in [
        (dossier.reference, "is taken"),
        ("7", "Write it as"),
        ("A-1234-<b>", "Use only"),
    ]:
        assert message in text_of(
            manager.post(f"{dossier.url}/upload", {"reference": typed}, 400, **upload)
        )
    assert len(office.events("item.reference_taken")) == 1
    office.set_policy(typing=Typing.ALWAYS)
    with pytest.raises(Invalid, match="Enter a reference"):
        office.dossier()


@requirement("RMA-52")
def test_a_duplicate_is_warned_of_allowed_or_refused(office, manager, cli, tmp_path):
    dossier = office.dossier()
    first = office.record(dossier, b"Same")
    (file := tmp_path / "again.txt").write_bytes(b"Same")
    upload = {"files": {"files": ("again.txt", b"Same")}}
    warning = f"again.txt was in this dossier already, as {first.reference}"
    assert warning in text_of(manager.post(f"{dossier.url}/upload", **upload))
    assert warning in cli("capture", file, "--dossier", dossier.reference).stderr
    assert cli("capture", file, "--dossier", office.dossier().reference).stderr == ""

    office.set_policy(duplicates=Duplicates.ALLOW)
    assert cli("capture", file, "--dossier", dossier.reference).stderr == ""
    assert [len(group) for group in duplicate_groups(office.operator)] == [4]

    office.set_policy(duplicates=Duplicates.REFUSE)
    assert "was not stored" in text_of(manager.post(f"{dossier.url}/upload", status=400, **upload))
    with pytest.raises(Invalid, match=first.reference):
        office.record(dossier, b"Same")
    (new := tmp_path / "new.txt").write_bytes(b"New")
    assert "1 captured, 2 skipped" in cli.refused(
        "capture", file, new, new, "--dossier", dossier.reference
    )


def test_a_hidden_record_causes_no_warning_or_refusal(office, cli, tmp_path):
    dossier = office.dossier()
    office.deny(office.record(dossier, b"Same"), office.user("clerk", "contributor", write=dossier))
    office.set_policy(duplicates=Duplicates.REFUSE)
    (file := tmp_path / "again.txt").write_bytes(b"Same")
    assert cli("capture", file, "--dossier", dossier.reference, "--as", "clerk").stderr == ""


def zipped(name):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(name, "word/document.xml")
    return content.getvalue()


@pytest.mark.sqlite_only
def test_formats_are_allowed_or_denied_by_content_whatever_the_name(office):
    dossier = office.dossier()
    office.set_policy(format_rule=FormatRule.ALLOW, formats=(Family.PDF, Family.DOCUMENT))
    (
        office.record(dossier, pdf("x"), "scan.exe"),
        office.record(dossier, zipped("word/document.xml"), "a.zip"),
    )
    for content, name in [
        (image("PNG", "red"), "a.pdf"),
        (zipped("virus.exe"), "a.docx"),
        (b"%PDF", "a.pdf"),
    ]:
        with pytest.raises(Invalid, match="not accepted here"):
            office.record(dossier, content, name)
    office.set_policy(format_rule=FormatRule.DENY, formats=(Family.PROGRAM, Family.HTML))
    office.record(dossier, image("PNG", "red"), "a.exe")
    for content in (b"MZ\x90\x00" + bytes(range(200)), b"#!/bin/sh\nls\n", b"<script>1</script>"):
        with pytest.raises(Invalid, match="not accepted here"):
            office.record(dossier, content, "harmless.txt")
    assert len(office.blob_files()) == 3


def test_real_documents_are_told_apart_without_their_names(shared_data):
    expected = dict.fromkeys((".doc", ".docx", ".odt", ".rtf"), Family.DOCUMENT)
    expected |= {
        ".xlsx": Family.SPREADSHEET,
        ".ods": Family.SPREADSHEET,
        ".xls": Family.SPREADSHEET,
    }
    expected |= {
        ".pptx": Family.PRESENTATION,
        ".msg": Family.MAIL,
        ".pdf": Family.PDF,
        ".tif": Family.TIFF,
    }
    folders = (shared_data / "documents", shared_data / "retention")
    paths = [
        p
        for top in folders
        for p in top.rglob("*")
        if p.suffix in expected and "protected" not in p.name
    ]
    assert len(paths) > 30
    for path in paths:
        sniffer, content = Sniffer(), path.read_bytes()
        for start in range(0, len(content), 1000):
            sniffer.feed(content[start : start + 1000])
        assert family_of(sniffer.media_type("nameless")) == expected[path.suffix], path.name
