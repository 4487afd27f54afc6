"""The certificates that an administrator trusts. Those of the operating system do not count."""

from dataclasses import dataclass

from muniment.sdk import Invalid
from muniment.sdk.access import Actor, require_permission, require_proof
from muniment.sdk.jobs import WorkerFailed
from muniment.sdk.records import not_found
from muniment.sdk.storage import (
    Definition,
    Work,
    changing,
    load_definitions,
    reading,
    remove_definition,
    store_definition,
)
from muniment.sdk.text import clean_line
from muniment_signatures.declarations import MANAGE_TRUST, TRUST_CHANGED
from muniment_signatures.engine.validating import read_certificates
from muniment_signatures.engine.values import Certificate

LARGEST = 1024**2


@dataclass(frozen=True, kw_only=True)
class Root(Definition):
    KIND = "signatures.root"

    certificate: Certificate


def all_roots(work: Work) -> list[Root]:
    return sorted(load_definitions(work, Root).values(), key=lambda one: one.certificate.subject)


def list_roots(actor: Actor) -> list[Root]:
    with reading(actor) as work:
        require_permission(actor, MANAGE_TRUST)
        return all_roots(work)


def _told(certificate: Certificate) -> dict[str, str]:
    return {"name": certificate.subject, "SHA-256": certificate.sha256}


def add_roots(actor: Actor, data: bytes, name: str) -> list[Certificate]:
    """Returns those that are new."""
    require_permission(actor, MANAGE_TRUST)
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        data = data.decode("utf-16", "replace").encode()
    try:
        found = actor.installation.workers.run(
            read_certificates, data[:LARGEST], returns=list[Certificate]
        )
    except WorkerFailed:
        found = []
    if not found or len(data) > LARGEST:
        raise Invalid(
            "%(name)s is not a certificate in PEM or DER of at most 1 MB. Give no key or .p7b.",
            field="files",
            name=clean_line(name),
        )
    with changing(actor) as work:
        require_proof(actor)
        known = {one.certificate.sha256 for one in all_roots(work)}
        new = list({one.sha256: one for one in found if one.sha256 not in known}.values())
        for certificate in new:
            store_definition(work, Root(certificate=certificate))
            work.audit(TRUST_CHANGED, new=_told(certificate))
        return new


def remove_root(actor: Actor, fingerprint: str) -> None:
    """Earlier checks stay as they were."""
    with changing(actor) as work:
        wanted = fingerprint.replace(":", "").lower()
        if not (found := [one for one in list_roots(actor) if one.certificate.sha256 == wanted]):
            raise not_found()
        require_proof(actor)
        remove_definition(work, found[0])
        work.audit(TRUST_CHANGED, old=_told(found[0].certificate))
