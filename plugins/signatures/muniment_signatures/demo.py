"""For the demo: a letter signed by a made-up firm that nobody trusts yet, and an encrypted one."""

import io
from collections.abc import Mapping
from datetime import datetime, timedelta

import pikepdf
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7

from muniment.sdk.access import Actor
from muniment.sdk.records import Details, NewRecord, Staging, capture, create_dossier, item_by_code
from muniment.sdk.reports import Block, Document, Heading, Paragraph, make_pdf


def _signature(content: bytes, now: datetime) -> bytes:
    key, name = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name.from_rfc4514_string("CN=Hovenier (verzonnen)"),
    )
    builder = x509.CertificateBuilder(
        name, name, key.public_key(), 1, now - timedelta(days=1), now + timedelta(days=3650)
    )
    signer = pkcs7.PKCS7SignatureBuilder(content).add_signer(
        builder.sign(key, hashes.SHA256()), key, hashes.SHA256()
    )
    return signer.sign(
        Encoding.DER, [pkcs7.PKCS7Options.DetachedSignature, pkcs7.PKCS7Options.Binary]
    )


def fill(users: Mapping[str, Actor]) -> None:
    manager = users["manager"]
    blocks: list[Block] = [Heading("Offerte"), Paragraph("Dit document is bedacht als voorbeeld.")]
    letter = make_pdf(manager.installation.workers, Document("Offerte", "nl", blocks))
    with pikepdf.open(io.BytesIO(letter)) as pdf:
        pdf.save(locked := io.BytesIO(), encryption=pikepdf.Encryption(user="demo", owner="demo"))
    dossier = create_dossier(
        manager, item_by_code(manager, "DSP/1.3").id, Details("Offertes snoeiwerk")
    )
    with Staging(manager) as staging:
        signed = [
            staging.add("offerte.pdf", [letter]),
            staging.add("offerte.pdf.p7s", [_signature(letter, manager.installation.clock.now())]),
        ]
        encrypted = [staging.add("prijzen.pdf", [locked.getvalue()])]
        records = [
            NewRecord(signed, Details("Ondertekende offerte")),
            NewRecord(encrypted, Details("Versleutelde offerte", "Het wachtwoord is: demo")),
        ]
        capture(manager, dossier.id, records)
