"""TLS, proxies and the lists of addresses, on a real server."""

import re
import ssl
from datetime import UTC, datetime, timedelta

import httpx
import pytest
import trustme
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

from muniment.sdk.testing._parts import Visitor
from tests.support.processes import free_port, serving

pytestmark = pytest.mark.sqlite_only


def configure(home, text):
    with (home.path / "muniment.toml").open("a") as file:
        file.write(f"\n{text}\n")


def browser(address, **options):
    return httpx.Client(base_url=address, trust_env=False, follow_redirects=True, **options)


def revocation_list(authority, revoked):
    now, load = datetime.now(UTC), x509.load_pem_x509_certificate
    serial = load(revoked.cert_chain_pems[0].bytes()).serial_number
    entry = x509.RevokedCertificateBuilder(serial, now - timedelta(hours=1)).build()
    issuer = load(authority.cert_pem.bytes()).subject
    key = serialization.load_pem_private_key(authority.private_key_pem.bytes(), None)
    builder = x509.CertificateRevocationListBuilder(
        issuer, now - timedelta(hours=1), now + timedelta(days=1), revoked_certificates=[entry]
    ).add_extension(x509.CRLNumber(1), critical=False)
    return builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


@pytest.mark.requirement("ASVS-10.2", "ASVS-10.5", "ASVS-11.4", "ASVS-11.5")
def test_tls_with_client_certificates(home):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(home.path / "ca.pem")
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(home.path / "cert.pem")
    issued.private_key_pem.write_to_path(home.path / "key.pem")
    configure(home, 'tls_certificate="cert.pem"\ntls_key="key.pem"\ntls_client_authority="ca.pem"')
    valid, revoked, foreign = (
        issuer.issue_cert("desk.test") for issuer in (authority, authority, trustme.CA())
    )
    (home.path / "crl.pem").write_bytes(revocation_list(authority, revoked))
    configure(home, 'tls_revocation_list="crl.pem"')

    def context(certificate):
        made = ssl.create_default_context(cafile=home.path / "ca.pem")
        if certificate:
            certificate.configure_cert(made)
        return made

    with serving("--home", home.path, "serve", tls=context(valid)) as server:
        with browser(server.address, verify=context(valid)) as client:
            headers = client.get("/sign-in").headers
        assert headers["strict-transport-security"] == "max-age=31536000"
        assert re.search("HttpOnly.*Secure|Secure.*HttpOnly", headers["set-cookie"])
        plain = server.address.replace("https", "http")
        refused = [(server.address, one) for one in (None, revoked, foreign)]
        for address, certificate in [*refused, (plain, valid)]:
            with (
                browser(address, verify=context(certificate)) as client,
                pytest.raises(httpx.TransportError),
            ):
                client.get("/sign-in")


@pytest.mark.requirement("ASVS-10.2")
def test_a_server_whose_certificate_is_missing_does_not_start(home, cli):
    configure(home, 'tls_certificate="gone.pem"\ntls_key="gone.pem"')
    assert "A TLS file is missing" in cli.refused("serve", "--port", free_port())


@pytest.mark.requirement("AV23-7.8.4", "AV23-7.8.5")
def test_behind_a_proxy_the_lists_and_the_log_use_the_real_address(office, home):
    office.user("root", "administrator")
    configure(
        home,
        'trusted_proxies=["127.0.0.1"]\nallowed_addresses=["127.0.0.1", "192.0.2.0/24"]\n'
        'administration_host="admin.test"\nadministration_addresses=["192.0.2.7"]',
    )
    with serving("--home", home.path, "serve") as server, browser(server.address) as client:

        def status(path, forwarded, **more):
            return client.get(path, headers={"x-forwarded-for": forwarded, **more}).status_code

        assert status("/sign-in", "198.51.100.1") == 403
        assert status("/sign-in", "192.0.2.7, 198.51.100.1") == 403
        client.headers["x-forwarded-for"] = "198.51.100.1, 192.0.2.9"
        Visitor(client).sign_in("root")
        cookie = "; ".join(f"{name}={value}" for name, value in client.cookies.items())
        assert status("/users", "192.0.2.7") == 403
        assert status("/users", "192.0.2.9", host="admin.test", cookie=cookie) == 403
        assert status("/users", "192.0.2.7", host="admin.test", cookie=cookie) == 200
    assert office.events("account.signed_in")[0].origin == "192.0.2.9"


@pytest.mark.requirement("ASVS-11.2", "ASVS-11.6")
def test_a_stranger_cannot_claim_an_address_and_odd_requests_are_refused(office, home):
    office.user("clerk")
    claims = {"x-forwarded-for": "192.0.2.7", "x-forwarded-proto": "https"}
    with (
        serving("--home", home.path, "serve") as server,
        browser(server.address, headers=claims) as client,
    ):
        assert "strict-transport-security" not in Visitor(client).sign_in("clerk").headers
        assert client.request("TRACE", "/").status_code == 405
        assert client.get("/", headers={"x-note": "é".encode()}).status_code == 400
    assert office.events("account.signed_in")[0].origin == "127.0.0.1"
