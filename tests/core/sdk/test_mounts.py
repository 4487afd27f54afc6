"""A protocol that a plugin mounts, on the real server."""

import hashlib
import socket

import httpx
import pytest

from tests.support.processes import serving

PROTOCOL = """
import hashlib
from muniment.sdk.protocols import mount
from muniment.sdk.records import list_dossiers, Window
from muniment.sdk.web import Reply

def as_xml(request, status, message):
    return Reply(f"<error>{message}</error>".encode(), status, "application/xml")

@mount("/invoices/dav/", errors=as_xml)
def dav(request):
    if request.path == "/digest":
        digest = hashlib.sha256()
        for chunk in request.body:
            digest.update(chunk)
        return Reply(digest.hexdigest().encode())
    if request.path == "/small":
        return Reply(request.read(10))
    if request.path == "/stream":
        return Reply(iter([b"a" * 100_000] * 30), media_type="application/octet-stream")
    if request.path == "/header":
        return Reply(headers={"x-name": request.query["name"]})
    if request.path == "/dossiers":
        return Reply.json(list_dossiers(request.actor, Window()).total)
    if request.path == "/crash":
        raise KeyError("Secret title")
    seen = [request.method, request.path, request.headers.get("Depth"), request.base_url]
    return Reply.json(seen, 207)

@hookimpl
def mounts(): return [dav]
"""


@pytest.fixture
def client(muniment, invoices):
    invoices(code=PROTOCOL)
    with (
        serving("--home", muniment.home.path, "serve") as server,
        httpx.Client(base_url=server.address, trust_env=False) as client,
    ):
        yield client


def test_g5_a_mount_gets_any_method_streams_both_ways_and_words_its_own_errors(client, muniment):
    answer = client.request("PROPFIND", "/invoices/dav/caf%C3%A9 1.docx", headers={"depth": "1"})
    base = f"{client.base_url}/invoices/dav"
    assert (answer.status_code, answer.json()) == (207, ["PROPFIND", "/café 1.docx", "1", base])
    assert "set-cookie" not in answer.headers and answer.headers["cache-control"] == "no-store"
    assert client.request("LOCK", "/invoices/dav").json()[:2] == ["LOCK", ""]
    for elsewhere in ("/invoices/david", "/", "/api/v1/token"):
        assert client.request("PROPFIND", elsewhere).status_code == 405

    chunks = [bytes([number]) * 1_000_000 for number in range(20)]
    digest = client.put("/invoices/dav/digest", content=iter(chunks)).text
    assert digest == hashlib.sha256(b"".join(chunks)).hexdigest()
    assert len(client.get("/invoices/dav/stream").content) == 3_000_000
    assert client.head("/invoices/dav/stream").content == b""

    too_large = client.post("/invoices/dav/small", content=b"x" * 5_000_000)
    assert (too_large.status_code, too_large.text[:7]) == (400, "<error>")
    dutch = client.get("/invoices/dav/crash", headers={"accept-language": "nl"})
    assert dutch.status_code == 500 and "<error>Er " in dutch.text and "Secret" not in dutch.text
    forged = client.get("/invoices/dav/header", params={"name": "a\r\nset-cookie: b"})
    assert forged.status_code == 500 and "set-cookie" not in forged.headers

    muniment.dossier()
    assert client.get("/invoices/dav/dossiers").json() == 0

    with socket.create_connection((client.base_url.host, client.base_url.port)) as leaver:
        leaver.sendall(
            b"PUT /invoices/dav/digest HTTP/1.1\r\nhost: x\r\ncontent-length: 99\r\n\r\nhalf"
        )
    assert client.get("/healthz").status_code == 200


def test_a_mount_stays_under_its_plugins_name_and_hides_no_page(muniment, invoices):
    with pytest.raises(AssertionError, match="/records must start with its name"):
        invoices(code=PROTOCOL.replace("/invoices/dav/", "/records"))
    invoices("pages", code=PROTOCOL.replace("/invoices/dav/", "/invoices"))
    assert "/invoices cannot be reached" in muniment.cli("plugins", "check", status=1).stdout
