"""A made-up certificate authority, whose revocation list is served on loopback."""

import io
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

from asn1crypto import keys
from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    pkcs7,
)
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import signers, timestamps
from pyhanko_certvalidator.registry import SimpleCertificateStore


class Authority(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Lists)
        self.asked, self.revoked, self.now = 0, [], datetime.now(UTC)
        self.key, self.name = (
            rsa.generate_private_key(65537, 2048),
            x509.Name.from_rfc4514_string("CN=Made-up CA"),
        )
        self.root = self._certify(self.name, self.key, 3650, x509.BasicConstraints(True, None))
        self.pem = self.root.public_bytes(Encoding.PEM)
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def _certify(self, name, key, days, *extensions):
        period = (self.now - timedelta(days=1), self.now + timedelta(days=days))
        builder = x509.CertificateBuilder(
            self.name, name, key.public_key(), x509.random_serial_number(), *period
        )
        is_root = name == self.name
        usage = x509.KeyUsage(
            True, not is_root, False, False, False, is_root, is_root, False, False
        )
        for extension in (usage, *extensions):
            builder = builder.add_extension(
                extension, not isinstance(extension, x509.CRLDistributionPoints)
            )
        return builder.sign(self.key, SHA256())

    def issue(self, name, days=30, *extensions):
        key, url = (
            rsa.generate_private_key(65537, 2048),
            f"http://127.0.0.1:{self.server_port}/list.crl",
        )
        where = x509.CRLDistributionPoints(
            [x509.DistributionPoint([x509.UniformResourceIdentifier(url)], None, None, None)]
        )
        return self._certify(
            x509.Name.from_rfc4514_string(f"CN={name}"), key, days, where, *extensions
        ), key

    def revocation_list(self):
        builder = x509.CertificateRevocationListBuilder(
            self.name, self.now, self.now + timedelta(days=1)
        )
        for certificate in self.revoked:
            builder = builder.add_revoked_certificate(
                x509.RevokedCertificateBuilder(certificate.serial_number, self.now).build()
            )
        return builder.sign(self.key, SHA256()).public_bytes(Encoding.DER)

    def signed_pdf(self, content, signer, *, stamped=False):
        stamping = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
        stamper = stamped and timestamps.DummyTimeStamper(
            *_for_pyhanko(*self.issue("Clock", 3000, stamping))
        )
        by = signers.SimpleSigner(*_for_pyhanko(*signer), SimpleCertificateStore())
        writer = IncrementalPdfFileWriter(io.BytesIO(content))
        metadata = signers.PdfSignatureMetadata(field_name="Signature")
        return signers.sign_pdf(writer, metadata, by, timestamper=stamper or None).getvalue()


class _Lists(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked += 1
        self.send_response(200)
        self.send_header("content-type", "application/pkix-crl")
        self.end_headers()
        self.wfile.write(self.server.revocation_list())


def _for_pyhanko(certificate, key):
    secret = key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    return asn1.Certificate.load(certificate.public_bytes(Encoding.DER)), keys.PrivateKeyInfo.load(
        secret
    )


def detached(content, signer, encoding=Encoding.DER):
    options = [pkcs7.PKCS7Options.DetachedSignature, pkcs7.PKCS7Options.Binary]
    return (
        pkcs7.PKCS7SignatureBuilder(content).add_signer(*signer, SHA256()).sign(encoding, options)
    )
