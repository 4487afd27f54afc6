"""A plugin's own records: their files, their changing fields, their tokens and their holds."""

import pytest

from muniment.sdk import Forbidden, Invalid
from muniment.sdk.records import (
    Details,
    NewRecord,
    Staging,
    capture,
    find_type,
    versions_of,
)
from muniment.sdk.retention import block_destruction
from muniment.sdk.storage import changing, reading
from muniment.sdk.testing import text_of
from muniment.sdk.web import Upload
from muniment.storage.tables.accounts import api_tokens
from tests.support.documents import pdf

TYPED = {"supplier": "Paper Ltd", "due": "31-12-2026"}
SUPPLIER = 'label=N_("Supplier"), required=True'


@pytest.fixture(params=["sqlite", "postgresql"])
def muniment_engine(request):
    return request.param


def blobs(muniment):
    return [path for path in muniment.home.blobs.rglob("*") if path.is_file()]


def stored_type(muniment):
    from invoices.item_types import INVOICE

    with reading(muniment.operator) as work:
        return find_type(work, INVOICE)


def test_the_kit_runs_on_the_engine_that_is_asked_for(muniment, muniment_engine):
    with reading(muniment.operator) as work:
        assert work.db.dialect.name == muniment_engine


def test_g1_an_own_record_has_files_and_one_that_fails_leaves_none(muniment, invoices, book):
    invoices()
    with pytest.raises(Invalid, match="format"):
        book(uploads=[Upload("bill.txt", iter([b"No PDF"]))])
    with pytest.raises(ZeroDivisionError), changing(muniment.operator):
        book(uploads=[Upload("bill.pdf", iter([pdf("Taken back")]))])
        raise ZeroDivisionError
    assert blobs(muniment) == []
    invoice = book(uploads=[Upload("bill.pdf", iter([content := pdf("Ten reams")]))])
    assert [file.name for file in versions_of(muniment.operator, invoice.id)[0].files] == [
        "bill.pdf"
    ]
    assert muniment.cli("get", invoice.label, "--output", "-").stdout_bytes == content
    muniment.cli("verify")


def test_g1_a_plugin_captures_its_type_and_a_person_cannot(muniment, invoices, tmp_path):
    invoices("item_types")
    dossier, clerk = muniment.dossier(), muniment.user("clerk", "contributor")
    details = Details("Bill", type_id=stored_type(muniment).id, fields=TYPED)
    with Staging(clerk) as staging:
        new = NewRecord([staging.add("bill.pdf", [pdf("Ten reams")])], details)
        with pytest.raises(Invalid, match="Choose one from the list"):
            capture(clerk, dossier.id, [new], plugin_types=False)
    with Staging(clerk) as staging:
        new = NewRecord([staging.add("bill.pdf", [pdf("Ten reams")])], details)
        assert capture(clerk, dossier.id, [new])[0].fields["due"] == "2026-12-31"
    (tmp_path / "forged.pdf").write_bytes(pdf("Forged"))
    forge = ("capture", tmp_path / "forged.pdf", "--dossier", dossier.label, "--type", "Invoice")
    assert "Choose one from the list" in muniment.cli.refused(*forge)


def test_g2_a_write_token_reaches_a_plugin_unless_it_is_from_before(muniment, invoices):
    invoices("api_routes"), muniment.user("clerk", "contributor")
    old = muniment.api("clerk")
    with changing(muniment.operator) as work:  # As the migration leaves it.
        work.db.execute(api_tokens.update().values(for_plugins=None))
    assert "scope of this token" in old.post("/invoices", TYPED, 403)["detail"]
    assert (
        "scope of this token"
        in muniment.api("clerk", "read").post("/invoices", TYPED, 403)["detail"]
    )
    muniment.api("clerk").post("/invoices", TYPED, 201)


@pytest.mark.parametrize("flag", ["manages", "administrative"])
def test_g2_a_plugin_can_keep_a_permission_from_write_tokens(muniment, invoices, flag):
    invoices(
        "api_routes",
        changed={"permissions.py": ("(CONTRIBUTOR,))", f"(CONTRIBUTOR,), {flag}=True)")},
    )
    muniment.user("clerk", "contributor")
    muniment.api("clerk").post("/invoices", TYPED, 403)
    muniment.api("clerk", "manage").post("/invoices", TYPED, 201)


@pytest.mark.parametrize("hooks", [(), ("item_types",)], ids=["at first use", "when enabled"])
def test_g3_a_field_that_becomes_personal_protects_old_and_new_records(
    muniment, invoices, book, hooks
):
    invoices(*hooks), muniment.user("reader")
    old = book()
    assert "Paper Ltd" in muniment.visitor("reader").text(old.url)
    invoices(*hooks, changed={"item_types.py": (SUPPLIER, f"{SUPPLIER}, personal=True")})
    reader = muniment.visitor("reader")
    if hooks:
        reader.get(old.url, 404)
    reader.get(book().url, 404), reader.get(old.url, 404)
    with pytest.raises(Forbidden, match="See personal data"):
        book(actor=muniment.user("clerk", "contributor"))
    muniment.cli("verify")


def test_g3_other_changes_count_too_but_none_takes_meaning_or_protection_away(
    muniment, invoices, book, capsys
):
    invoices(changed={"item_types.py": (SUPPLIER, f"{SUPPLIER}, personal=True")}), book()
    other = 'label="Number", kind=FieldKind.TEXT, hint="  As on the bill ", searchable=False'
    invoices(changed={"item_types.py": (SUPPLIER, other)}), book()
    field = (before := stored_type(muniment)).fields[0]
    assert (field.hint, field.searchable, field.required) == ("As on the bill", False, False)
    assert (field.label, field.personal) == ("Supplier", True)
    assert "add a new field instead" in capsys.readouterr().err
    book()
    assert stored_type(muniment).revision == before.revision


def test_g4_a_records_manager_releases_the_hold_of_a_purged_plugin(muniment, invoices, book):
    invoices(), muniment.user("manager", "records-manager")
    held, other = book(), book()
    with changing(muniment.operator) as work:
        block_destruction(work, "invoices", held, "Not yet approved")
    muniment.cli("plugins", "disable", "invoices")
    said = muniment.cli("plugins", "purge", "invoices", "--yes").stdout
    assert "for a records manager to release: 1" in said and "protected" not in said
    muniment.restart()
    manager, (hold,) = muniment.visitor("manager"), muniment.cli.json("hold", "list")
    assert held.label in manager.text("/holds")
    assert "has been released" in text_of(manager.post(f"/holds/{hold['id']}", {"reason": "Done"}))
    manager.get(other.url, 404), muniment.cli("verify")


def test_g4_purging_opens_nothing_that_is_protected_and_says_so(muniment, invoices, book):
    invoices(changed={"item_types.py": ('"Invoices", rights', '"Invoices", (BOOK,), rights')})
    muniment.user("manager", "records-manager")
    with changing(muniment.operator) as work:
        block_destruction(work, "invoices", held := book(), "Not yet approved")
    muniment.cli("plugins", "disable", "invoices")
    assert "on protected items: 1" in muniment.cli("plugins", "purge", "invoices", "--yes").stdout
    muniment.restart()
    muniment.visitor("manager").get(held.url, 404)
    muniment.cli("hold", "release", held.label, "--reason", "Done")


def test_g3_a_mere_restart_protects_them_too_and_until_then_check_says_so(muniment, invoices, book):
    invoices("item_types"), muniment.user("reader")
    old, change = book(), {"item_types.py": (SUPPLIER, f"{SUPPLIER}, personal=True")}
    invoices("item_types", changed=change, enabling=False)
    assert "Invoice has changed" in muniment.cli("plugins", "check", "invoices", status=1).stdout
    muniment.visitor("reader").get(old.url, 404)
    muniment.cli("plugins", "check", "invoices")


def test_the_kit_tries_a_migration_on_rows_from_before(muniment, invoices):
    steps = {
        "0001": "op.create_table('invoices_sums', sa.Column('euros', sa.Integer))",
        "0002": "op.execute('UPDATE invoices_sums SET euros = euros * 100')",
    }
    head = "import sqlalchemy as sa\nfrom alembic import op\nrevision, down_revision = {!r}, {!r}\n"
    files = {}
    for number, before in (("0001", None), ("0002", "0001")):
        upgrade = f"def upgrade(): {steps[number]}"
        files[f"invoices/migrations/{number}_step.py"] = head.format(number, before) + upgrade
    invoices(more=files)
    with muniment.tables_at("invoices", "0001") as db:
        db.exec_driver_sql("INSERT INTO invoices_sums VALUES (3)")
    with reading(muniment.operator) as work:
        assert work.db.exec_driver_sql("SELECT euros FROM invoices_sums").scalar() == 300
