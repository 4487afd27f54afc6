"""Made-up mail, in the wrappings that mail programs put around it."""

import os
import struct
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from email.message import EmailMessage
from functools import cache
from unittest import mock

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7

HEAD = (
    b"From: Zoe <zoe@people.example>\nTo: post@town.example\nCc: Jan <jan@town.example>\n"
    b"Subject: The roof\nDate: Sun, 31 Dec 2023 23:30:00 +0000\n"
)


def body(text="Made up.", files=None):
    """A message without `HEAD`."""
    mail = EmailMessage()
    mail.set_content(text)
    for name, data in (files or {}).items():
        mail.add_attachment(data, "application", "octet-stream", filename=name)
    return mail.as_bytes()


def letter(text="Made up.", files=None):
    return HEAD + body(text, files)


@cache
def _identity():
    key = rsa.generate_private_key(65537, 2048)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Made up")])
    moment = datetime(2020, 1, 1, tzinfo=UTC)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, moment, moment)
    return builder.sign(key, hashes.SHA256()), key


def signed_data(content, encoding=Encoding.DER, *options):
    builder = pkcs7.PKCS7SignatureBuilder().set_data(content)
    builder = builder.add_signer(*_identity(), hashes.SHA256())
    return builder.sign(encoding, [pkcs7.PKCS7Options.Binary, *options])


def clear_signed(content):
    signature = signed_data(content, Encoding.DER, pkcs7.PKCS7Options.DetachedSignature)
    return b"\n--signed\n".join(
        [
            b"Content-Type: multipart/signed; boundary=signed\n",
            content,
            _part(signature, "pkcs7-signature", "smime.p7s") + b"\n--signed--\n",
        ]
    )


def _part(data, subtype, name):
    part = EmailMessage()
    part.set_content(data, "application", subtype, filename=name)
    return part.as_bytes()


def opaque_signed(content):
    return _part(signed_data(content), "pkcs7-mime", "smime.p7m")


def encrypted(content):
    builder = pkcs7.PKCS7EnvelopeBuilder().set_data(content).add_recipient(_identity()[0])
    return builder.encrypt(Encoding.SMIME, [])


def winmail(rtf, files):
    """From a Polish Outlook. Each file is in a property, as a large one is."""
    from compressed_rtf import compress

    def attribute(level, name, value):
        checksum = struct.pack("<H", sum(value) % 65536)
        return struct.pack("<BHHI", level, name, 6, len(value)) + value + checksum

    def binary_property(tag, value):
        padding = bytes(-len(value) % 4)
        return struct.pack("<IHHII", 1, 0x102, tag, 1, len(value)) + value + padding

    parts = [
        attribute(1, 0x9007, struct.pack("<II", 1250, 0)),
        attribute(1, 0x9003, binary_property(0x1009, compress(rtf))),
    ]
    for name, data in files.items():
        parts += [
            attribute(2, 0x9002, bytes(14)),
            attribute(2, 0x8010, name.encode("cp1250") + b"\0"),
            attribute(2, 0x9005, binary_property(0x3701, data)),
        ]
    return b"\x78\x9f\x3e\x22\x01\x00" + b"".join(parts)


def mbox(*messages):
    return b"".join(b"From - Tue Mar  5 10:00:00 2024\n" + message + b"\n" for message in messages)


@contextmanager
def time_zone(name):
    try:
        with mock.patch.dict(os.environ, TZ=name):
            time.tzset()
            yield
    finally:
        time.tzset()
