import io
import os
import zipfile
from datetime import date, datetime

import pytest

from muniment.base.ids import format_id
from muniment.records.items.listing import all_within
from muniment.records.metadata.fields import Field, FieldKind
from muniment.sdk.testing._parts import hidden_fields, text_of

pytestmark = pytest.mark.plugins("intake")
FILES = {"2024/a.txt": b"A", "2024/café.txt": b"B", "c.txt": b"C", "d.txt": b"D", "spare.txt": b"S"}
SHEET = (
    "Bestand;Titel;Ontvangen;Bedrag;Rubriek;Dossiertitel\r\n"
    "2024\\A.TXT;First;31-12-2024;1.234,50;PLAN/2;Old case\r\n"
    "cafe\u0301.txt|c.txt;Second;;;PLAN/2;Old case\r\n"
    "gone.txt;Third;;;PLAN/2;Old case\r\n"
    "d.txt;=Fourth;30-02-2024;;PLAN/2;Other case\r\n"
)


@pytest.fixture
def kind(office):
    received = Field(label="Received", kind=FieldKind.DATE)
    return office.scheme and office.type(
        received, Field(label="Bedrag", kind=FieldKind.NUMBER, decimals=2)
    )


@pytest.mark.requirement("RMA-53")
def test_a_dry_run_stores_nothing_and_a_second_run_only_what_was_mended(
    office, cli, kind, tmp_path
):
    for name, content in (FILES | {"metadata.csv": SHEET.encode("utf-8-sig")}).items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_bytes(content)

    def run(*options, status=1):
        rows = cli.json("intake", "import", tmp_path / "in", *options, status=status)
        return [row["outcome"] for row in rows], [row["problem"] for row in rows if row["problem"]]

    outcomes, problems = run(
        "--column", "field.received=Ontvangen", "--save-mapping", "Old", "--dry-run"
    )
    assert outcomes == ["ready", "ready", "failed", "failed", "unlisted"]
    assert problems[0] == "There is no file gone.txt." and problems[1].startswith(
        "Row 5, column “Ontvangen”"
    )
    assert all_within(office.operator, office.cls("2")) == office.blob_files() == []
    assert run("--mapping", "old")[0] == ["captured", "captured", "failed", "failed", "unlisted"]
    mended = (
        SHEET.replace("gone.txt", "spare.txt").replace("30-02", "29-02").replace("First", "Other")
    )
    (tmp_path / "in/metadata.csv").write_text(mended)
    assert run("--mapping", "Old", status=0)[0] == ["present", "present", "captured", "captured"]
    stored = {one.title: one for one in all_within(office.operator, office.cls("2"))}
    assert sorted(stored) == ["=Fourth", "First", "Old case", "Other case", "Second", "Third"]
    assert stored["First"].fields == {"received": "2024-12-31", "bedrag": "1234.50"}
    assert stored["Third"].dossier_id == stored["Old case"].id and cli.json("verify")["files"] == 5
    office.user("keeper", "records-manager", read=office.scheme)
    assert run("--into", "PLAN/1", "--column", "class=", "--as", "keeper")[0] == ["failed"] * 4


def test_a_zip_is_mapped_tried_and_imported_in_the_browser_and_leaves_no_copy(
    office, manager, kind, home
):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in FILES.items():
            archive.writestr(f"export/{name}", data)
    files = [
        ("files", ("old.zip", content.getvalue())),
        ("sheet", ("list.csv", SHEET.encode("utf-16"))),
    ]
    assert "not a ZIP" in text_of(
        manager.post("/intake/imports", files={"files": ("a.zip", b"x")}, status=400)
    )
    form = manager.post("/intake/imports", files=files)
    meanings = ("file", "title", "field.received", "field.bedrag", "class", "dossier_title")
    choices = {f"column-{n}": one for n, one in enumerate(meanings)} | {"type": format_id(kind.id)}
    manager.post(str(form.url), choices | {"column-2": "title"}, 400)
    url = str((busy := manager.post(str(form.url), choices | {"name": "Old"})).url)
    assert "<progress" in busy.text
    office.catch_up()
    tried = manager.get(url)
    assert "Can be captured 2" in text_of(tried) and office.blob_files() == []
    manager.post(url, hidden_fields(tried)), office.catch_up()
    assert "Captured 2 Failed 2" in manager.text(
        url
    ) and "There is no file gone.txt" in manager.text(f"{url}?format=csv")
    assert len(office.sql("SELECT * FROM exports")) == 1
    office.destroy(
        next(one for one in all_within(office.operator, office.cls("2")) if one.title == "First")
    )
    assert "a.txt" not in manager.text(url) and not [
        one for one in home.exports.rglob("*") if one.is_file()
    ]
    assert (
        '<option value="field.received" selected'
        in manager.post("/intake/imports", files=files).text
    )


@pytest.mark.sqlite_only
def test_a_row_never_gets_a_namesake_and_the_order_of_its_files_does_not_count(
    office, cli, tmp_path
):
    (tmp_path / "in/2023").mkdir(parents=True)
    for name in ("a.txt", "2023/a.txt", "b.txt"):
        (tmp_path / "in" / name).write_text(name)
    dossier = office.dossier()

    def outcomes(*cells, status=0):
        (tmp_path / "in/metadata.csv").write_text(
            "\n".join(["File,Title", *(f"{c},T" for c in cells)])
        )
        rows = cli.json("intake", "import", tmp_path / "in", "--into", dossier.label, status=status)
        return [(row["file"], row["outcome"]) for row in rows if row["row"]]

    assert outcomes("2024/a.txt", r"C:\old\2024\a.txt", r"C:\old\2023\a.txt", status=1) == [
        ("2024/a.txt", "failed"),
        (r"C:\old\2024\a.txt", "failed"),
        ("2023/a.txt", "captured"),
    ]
    assert (
        outcomes("a.txt|b.txt")[0][1] == "captured" and outcomes("b.txt|a.txt")[0][1] == "present"
    )
    (tmp_path / "in/metadata.csv").rename(tmp_path / "in/Metadata 2024.csv")
    assert "as the spreadsheet" in cli.refused("intake", "import", tmp_path / "in")


@pytest.mark.sqlite_only
@pytest.mark.parametrize("packed", [False, True])
def test_a_documents_own_facts_come_from_columns_or_from_its_file(office, cli, tmp_path, packed):
    sheet = (
        "Bestand;Datum;Afzender;Aan;In/uit\n"
        'a.txt;4 maart 2010;Żuk, Anna;"Berg, van der; De raad";Inkomend\n'
        "b.txt;;;;wychodzące\nc.txt;;;;\nd.txt;;;;omhoog\ne.txt;31-2-2010;;;\n"
    )
    (source := tmp_path / "in").mkdir()
    for name in ("a.txt", "b.txt", "c.txt", "d.txt", "e.txt", "metadata.csv"):
        (source / name).write_text(sheet if name == "metadata.csv" else name)
        moment = datetime(2011, 5, 6, 23, 50).astimezone().timestamp()
        os.utime(source / name, (0, 0 if name == "c.txt" else moment))
    if packed:
        with zipfile.ZipFile(tmp_path / "in.zip", "w", strict_timestamps=False) as archive:
            for file in source.iterdir():
                archive.write(file, file.name)
        source = tmp_path / "in.zip"
    dossier = office.dossier()
    rows = cli.json("intake", "import", source, "--into", dossier.label, "--file-dates", status=1)
    assert "is no direction" in rows[3]["problem"] and "is not a date" in rows[4]["problem"]
    assert {
        one.title: (one.date, one.sender, one.recipients, one.direction)
        for one in all_within(office.operator, dossier)
    } == {
        "a": (date(2010, 3, 4), "Żuk, Anna", ("Berg, van der", "De raad"), "in"),
        "b": (date(2011, 5, 6), "", (), "out"),
        "c": (None, "", (), None),
    }
