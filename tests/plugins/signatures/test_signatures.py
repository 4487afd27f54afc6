import io
from datetime import UTC, datetime

import pikepdf
import pytest
from cryptography.hazmat.primitives.serialization import Encoding
from pikepdf import Dictionary, Name
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter

from muniment.base.clock import Clock
from muniment.base.errors import NotFound
from muniment.base.ids import format_id
from muniment.records.files.staging import Staging
from muniment.records.filing.capture import NewRecord, capture
from muniment.records.items.lookup import get_item, item_by_reference
from muniment.records.metadata.fields import Field
from muniment.sdk.testing._parts import text_of
from muniment_signatures import checking, trust
from tests.support.documents import pdf
from tests.support.privacy import unzipped
from tests.support.remains import index_terms
from tests.support.signing import Authority, detached

pytestmark = pytest.mark.plugins("signatures")
once, requirement = pytest.mark.sqlite_only, pytest.mark.requirement


@pytest.fixture
def authority(clock):
    with Authority() as running:
        clock.moment = Clock().now()
        yield running
        running.shutdown()


def outcomes(office, record, *, again=False):
    checking.check_again(office.operator, record.id) if again else office.catch_up()
    newest = (one for one in checking.checks_of(office.operator, record) if one.is_newest)
    return [signature.outcome for one in newest for signature in one.finding.signatures]


@once
@requirement("RMA-90")
def test_the_real_files_get_their_expected_outcomes(office, cli, clock, shared_data):
    folder, dossier = shared_data / "documents" / "signed", office.dossier()
    records = {
        path.stem[:9]: office.record(dossier, path.read_bytes(), path.name)
        for path in sorted(folder.glob("*.pdf"))
    }
    twice, once_ = ["minimal-s", "minimal-t"], ["certified", "pades-lta", "sig-no-si"]
    assert sorted(records) == sorted(twice + once_)
    assert {one for record in records.values() for one in outcomes(office, record)} == {"untrusted"}
    cli("signatures", "trust", folder / "trust/root.cert.pem", folder / "trust/selfsigned.cert.pem")
    assert [outcomes(office, records[one], again=True) for one in twice] == [["valid", "valid"]] * 2
    assert [outcomes(office, records[one], again=True) for one in once_] == [["expired"]] * 3
    clock.moment = datetime(2020, 1, 31, tzinfo=UTC)
    for name in once_:
        assert outcomes(office, records[name], again=True) in (["valid"], ["revocation-unknown"]), (
            name
        )
        content = office.content_of(records[name])
        changed = office.record(dossier, content.replace(b"%PDF-1.", b"%PDF-2.", 1), "changed.pdf")
        assert outcomes(office, changed, again=True) == ["changed"], name


@requirement("RMA-27", "RMA-90", "RMA-91")
def test_each_outcome_is_told_apart_and_only_a_setting_opens_the_network(
    office, cli, clock, authority, manager
):
    dossier, zoe = office.dossier(), authority.issue("Zoë Zebrafink")
    record = office.record(dossier, signed := authority.signed_pdf(pdf("Agreed"), zoe), "a.pdf")
    assert outcomes(office, record) == ["untrusted"] and record.label in manager.text(
        "/signatures/flagged"
    )
    assert "Take care Intact, but the signer is not trusted" in manager.text(record.url)
    trust.add_roots(
        office.operator, b"\xef\xbb\xbf" + authority.pem.replace(b"\n", b"\r\n"), "ca.pem"
    )
    url = f"/signatures/records/{format_id(record.id)}"
    assert "revocation is unknown" in text_of(manager.post(url)) and authority.asked == 0
    assert record.label not in manager.text("/signatures/flagged")
    cli("plugins", "settings", "signatures", "fetch_revocation=yes")
    assert outcomes(office, record, again=True) == ["valid"] and authority.asked
    authority.revoked.append(zoe[0])
    assert outcomes(office, record, again=True) == ["revoked"]
    writer = IncrementalPdfFileWriter(io.BytesIO(signed))
    writer.add_stream_to_page(
        0, writer.add_object(generic.StreamObject(stream_data=b"0 0 90 90 re f"))
    )
    writer.write(later := io.BytesIO())
    assert outcomes(office, office.record(dossier, later.getvalue(), "b.pdf")) == ["changed"]
    assert outcomes(office, torn := office.record(dossier, signed[:-300], "c.pdf")) == [
        "unreadable"
    ]
    assert office.content_of(torn) == signed[:-300]
    zoe = authority.issue("Zoë Zebrafink")
    stamped = office.record(
        dossier, authority.signed_pdf(pdf("Agreed"), zoe, stamped=True), "d.pdf"
    )
    clock.advance(days=60)
    assert outcomes(office, record, again=True) == ["expired"]
    assert outcomes(office, stamped) == ["revocation-unknown"]
    told = {str(one.label): one.new for one in office.events("signatures.checked")[-1].values}
    assert (
        told["Signer"] == "Zoë Zebrafink"
        and "Made-up CA" in told["Certificates"]
        and "Clock" in told["Time stamps"]
    )
    check, visitor = checking.checks_of(office.operator, stamped)[0], manager
    visitor.sign_in("manager")
    kept = unzipped(
        visitor.get(
            f"/signatures/records/{format_id(stamped.id)}/evidence/{format_id(check.id)}"
        ).content
    )
    assert kept["signature-1/certificates.pem"] == zoe[0].public_bytes(Encoding.PEM) + authority.pem
    assert kept["signature-1/time-stamp-1.tst"][:1] == b"\x30"


@once
def test_a_detached_signature_is_checked_against_its_file(office, authority):
    trust.add_roots(office.operator, authority.root.public_bytes(Encoding.DER), "ca.der")
    dossier, signer = office.dossier(), authority.issue("Zoë")

    def outcome(**files):
        with Staging(office.operator) as staging:
            staged = [
                staging.add(name.replace("_", "."), [content]) for name, content in files.items()
            ]
            return outcomes(office, capture(office.operator, dossier.id, [NewRecord(staged)])[0])

    assert outcome(b_txt=b"Other", a_txt=b"Agreed", a_txt_p7s=detached(b"Agreed", signer)) == [
        "revocation-unknown"
    ]
    assert outcome(a_txt=b"Agreed", x_p7s=detached(b"Agreed", signer, Encoding.PEM)) == [
        "revocation-unknown"
    ]
    assert outcome(a_txt=b"Agreet", a_sig=detached(b"Agreed", signer)) == ["changed"]
    assert outcome(a_txt=b"Agreed", a_sig=b"-----BEGIN PGP SIGNATURE-----") == []
    assert outcome(a_txt=b"Agreet", a_p7s=detached(b"Agreed", signer)) == ["changed"]
    assert (
        outcome(a_p7s=detached(b"Agreed", signer))
        == outcome(a_txt=b"A", a_p7s=b"Junk")
        == ["unreadable"]
    )


@requirement("RMA-27", "RMA-92")
def test_a_password_gives_named_users_a_copy_that_follows_its_original(
    office, cli, site, home, shared_data
):
    dossier = office.dossier()
    (
        office.user("clerk", "contributor", write=dossier),
        office.user("boss", "records-manager", manage=office.scheme),
    )
    named, outsider = office.user("named", read=dossier), office.user("outsider")
    clerk, originals = site.visitor("clerk"), []
    for path, password, word, cipher in (
        ("pdf/libreoffice-writer-password.pdf", "openpassword", "sadipscing", ["RC4", "128"]),
        ("office/testWORD_protected_passtika.docx", "tika", "encrypted", ["AES", "128"]),
    ):
        originals.append(
            record := office.record(dossier, (shared_data / "documents" / path).read_bytes(), path)
        )
        office.catch_up()
        assert "Unlock it with its password" in clerk.text(record.url)
        url, form = f"/signatures/records/{format_id(record.id)}/unlock", {"password": password}
        assert "does not open" in text_of(clerk.post(url, {"password": "wrong"}, 400))
        clerk.post(url, form | {"readers": format_id(outsider.id)}, 400)
        clerk.post(url, form | {"readers": format_id(named.id)}), office.catch_up()
        hits = {
            name: cli.json("search", word, "--as", name)["hits"]
            for name in ("clerk", "named", "boss")
        }
        assert [len(some) for some in hits.values()] == [1, 1, 0]
        assert [one.new for one in office.events("signatures.unlocked")[-1].values][1:3] == cipher
    assert "openpassword" not in repr(
        [vars(value) for one in office.events("signatures.unlocked") for value in one.values]
    )
    copy = item_by_reference(named, hits["named"][0]["reference"])
    office.protect(dossier, level := office.level("Secret"))
    with pytest.raises(NotFound):
        get_item(named, copy.id)
    office.clear(boss := office.account("boss"), level)
    cli("plugins", "disable", "signatures")
    office.destroy(dossier, actor=boss), office.catch_up()
    assert (
        office.fresh(copy).state == "destroyed"
        and office.blob_files() == index_terms(home, "sadip") == []
    )
    cli("verify")


@once
@requirement("RMA-93")
def test_watermarks_and_rights_are_shown_and_can_fill_fields(office, cli, manager):
    with pikepdf.open(io.BytesIO(pdf("Body text"))) as document:
        page, shown = document.pages[0], b"BT /F1 30 Tf 20 20 Td (%s) Tj ET"
        mark = b"/Artifact <</Subtype /Watermark>> BDC " + shown % b"CONCEPT" + b" EMC"
        page.contents_add(
            document.make_stream(mark + b" /Artifact BMC " + shown % b"Footer" + b" EMC")
        )
        form = {"Subtype": Name.Form, "BBox": [0, 0, 300, 99], "Resources": page.Resources}
        appearance = Dictionary(N=document.make_stream(shown % b"Do not copy", **form))
        page.Annots = [Dictionary(Subtype=Name.Watermark, Rect=[0, 0, 300, 99], AP=appearance)]
        with document.open_metadata() as metadata:
            metadata["dc:rights"], metadata["xmpRights:WebStatement"] = (
                "© Studio <Ż>",
                "https://studio.example",
            )
        document.save(content := io.BytesIO())
    cli("plugins", "settings", "signatures", "watermark_field=mark", "rights_field=rights")
    kind = office.type(Field(label="Mark"), Field(label="Rights"))
    record = office.record(
        office.dossier(), content.getvalue(), "a.pdf", type_id=kind.id, fields={"rights": "Ours"}
    )
    office.catch_up()
    assert (
        "Watermark CONCEPT Watermark Do not copy Statement of rights © Studio <Ż>"
        in manager.text(record.url)
    )
    assert office.fresh(record).fields == {"mark": "CONCEPT; Do not copy", "rights": "Ours"}
    assert office.content_of(record) == content.getvalue()
