"""Checking PDF and CMS signatures with pyHanko."""

import asyncio
import base64
import io
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from typing import Any

from muniment.sdk.text import clean_line
from muniment_signatures.engine.values import Certificate, Outcome, Signature, Stamp

_MOST = 50
_PEM = re.compile(rb"-----(?:BEGIN|END)[^-]*-----")
Validate = Callable[[Any, Any], Any]
"""Takes the contexts for the signer and for time stamps, and gives pyHanko's status."""


def _name(name: Any) -> str:
    return clean_line(str(name.native.get("common_name") or name.human_friendly))[:300]


def described(certificate: Any) -> Certificate:
    return Certificate(
        clean_line(certificate.subject.human_friendly)[:500],
        clean_line(certificate.issuer.human_friendly)[:500],
        certificate.not_valid_before,
        certificate.not_valid_after,
        certificate.sha256.hex(),
        certificate.dump(),
    )


@dataclass
class _Trust:
    roots: Sequence[bytes]
    now: datetime
    fetch: bool
    store: Any = None
    """The certificates and revocation data that a PDF carries."""
    stamps: list[Stamp] = field(default_factory=list)
    proofs: list[datetime] = field(default_factory=list)
    """The moments of those stamps whose authority is known not to be revoked."""

    def context(self, at: datetime | None = None, *, strict: bool = False) -> Any:
        """Only a strict one fetches, and that is asked only about a chain that is trusted."""
        from asn1crypto import x509
        from pyhanko_certvalidator import ValidationContext

        fetch = strict and self.fetch and at is None
        options: dict[str, Any] = {
            "trust_roots": [x509.Certificate.load(one) for one in self.roots],
            "revocation_mode": "require" if strict else "soft-fail",
            "allow_fetching": fetch,
            "crls": [],
            "moment": None if fetch else at or self.now,
            "retroactive_revinfo": at is not None,
        }
        if self.store and strict:
            return self.store.as_validation_context(options)
        # Stale revocation data must not make a chain untrusted, so this takes only certificates.
        carried = list(self.store.load_certs()) if self.store else []
        return ValidationContext(other_certs=carried, **options)


def _is_changed(status: Any) -> bool:
    """Adding a signature or a time stamp, or filling in a form, is no change."""
    from pyhanko.sign.diff_analysis import ModificationLevel

    level = getattr(status, "modification_level", ModificationLevel.NONE)
    edited = level is None or level > ModificationLevel.FORM_FILLING
    return (
        not (status.intact and status.valid)
        or edited
        or getattr(status, "docmdp_ok", None) is False
    )


def _trust_outcome(status: Any) -> Outcome:
    if status.revoked:
        return Outcome.REVOKED
    if status.trusted:
        return Outcome.VALID
    expired = status.trust_problem_indic and status.trust_problem_indic.name.startswith(
        "OUT_OF_BOUNDS"
    )
    has_ended = expired or (status.error_time_horizon and status.validation_path)
    return Outcome.EXPIRED if has_ended else Outcome.UNTRUSTED


def _own_stamp(status: Any, signed_data: Any) -> list[Stamp]:
    if not (stamp := status.timestamp_validity):
        return []
    attributes = signed_data["signer_infos"][0]["unsigned_attrs"]
    token = next(
        one["values"][0] for one in attributes if one["type"].native == "signature_time_stamp_token"
    )
    trusted = stamp.intact and stamp.valid and stamp.trusted
    return [Stamp(stamp.timestamp, _name(stamp.signing_cert.subject), trusted, token.dump())]


def _judged(validate: Validate, signed_data: Any, trust: _Trust) -> Signature:
    """A certificate that has expired still counts if a time stamp proves that it had not."""
    status, at = validate(trust.context(), trust.context()), None
    own, proofs = _own_stamp(status, signed_data), list(trust.proofs)
    outcome = Outcome.CHANGED if _is_changed(status) else _trust_outcome(status)
    if outcome is Outcome.EXPIRED and own and own[0].trusted:
        stamp = validate(trust.context(), trust.context(strict=True)).timestamp_validity
        proofs += [stamp.timestamp] * stamp.trusted
    if outcome is Outcome.EXPIRED and proofs:
        outcome = _trust_outcome(validate(trust.context(at := min(proofs)), trust.context()))
    if outcome is Outcome.VALID:
        strictly = _trust_outcome(validate(trust.context(at, strict=True), trust.context()))
        outcome = (
            strictly if strictly in (Outcome.VALID, Outcome.REVOKED) else Outcome.REVOCATION_UNKNOWN
        )
    carried = [one.chosen for one in signed_data["certificates"] or () if one.name == "certificate"]
    path = (
        list(status.validation_path.iter_certs(include_root=True)) if status.validation_path else []
    )
    certificates = {
        one.sha256: described(one) for one in (status.signing_cert, *reversed(path), *carried)
    }
    claimed = status.signer_reported_dt
    return Signature(
        outcome,
        _name(status.signing_cert.subject),
        claimed and (claimed if claimed.tzinfo else claimed.replace(tzinfo=UTC)),
        f"{status.pkcs7_signature_mechanism}, {status.md_algorithm}",
        list(certificates.values())[:_MOST],
        [*own, *trust.stamps],
    )


def _usage() -> Any:
    from pyhanko.sign.validation.settings import KeyUsageConstraints

    return KeyUsageConstraints(key_usage={"non_repudiation", "digital_signature"})


def pdf_signatures(data: bytes, roots: list[bytes], now: str, fetch: bool) -> list[Signature]:
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign import validation

    reader = PdfFileReader(io.BytesIO(data), strict=False)
    if reader.encrypted:
        reader.decrypt("")
    trust, found = _Trust(roots, datetime.fromisoformat(now), fetch), list[Signature]()
    with suppress(validation.errors.NoDSSFoundError):
        trust.store = validation.DocumentSecurityStore.read_dss(reader)
    # From the last to the first, since a time stamp on the document vouches for all before it.
    for embedded in reversed(reader.embedded_signatures[:_MOST]):
        try:
            if embedded.sig_object_type == "/DocTimeStamp":
                status = validation.validate_pdf_timestamp(embedded, trust.context())
                trusted, name = (
                    status.trusted and not _is_changed(status),
                    _name(status.signing_cert.subject),
                )
                trust.stamps.insert(
                    0, Stamp(status.timestamp, name, trusted, bytes(embedded.pkcs7_content))
                )
                if (
                    trusted
                    and validation.validate_pdf_timestamp(
                        embedded, trust.context(strict=True)
                    ).trusted
                ):
                    trust.proofs.append(status.timestamp)
            else:
                validate = partial(
                    validation.validate_pdf_signature, embedded, key_usage_settings=_usage()
                )
                found.insert(0, _judged(validate, embedded.signed_data, trust))
        except Exception:  # pyHanko and the parsers under it raise many kinds.
            found.insert(0, Signature(Outcome.UNREADABLE))
    return found


def cms_signatures(
    signature: bytes, content: bytes | None, roots: list[bytes], now: str, fetch: bool
) -> list[Signature]:
    """In DER or PEM. Without `content`, it must carry what it signs."""
    from asn1crypto import cms
    from pyhanko.sign.validation import async_validate_detached_cms

    der = signature if signature[:1] == b"\x30" else base64.b64decode(_PEM.sub(b"", signature))
    whole = cms.ContentInfo.load(der)["content"]
    if (content := whole["encap_content_info"]["content"].native or content) is None:
        return [Signature(Outcome.UNREADABLE)]
    trust, found = _Trust(roots, datetime.fromisoformat(now), fetch), []
    for signer in list(whole["signer_infos"])[:_MOST]:
        (own := whole.copy())["signer_infos"] = [signer]

        def validate(signing: Any, stamping: Any, own: Any = own) -> Any:
            return asyncio.run(
                async_validate_detached_cms(
                    content, own, signing, stamping, key_usage_settings=_usage()
                )
            )

        found.append(_judged(validate, own, trust))
    return found


def read_certificates(data: bytes) -> list[Certificate]:
    """In PEM or DER."""
    from asn1crypto import pem, x509

    if b"-----BEGIN" not in data:
        return [described(x509.Certificate.load(data))]
    text = data[data.index(b"-----BEGIN") :]
    blocks = [der for kind, _, der in pem.unarmor(text, multiple=True) if kind == "CERTIFICATE"]
    return [described(x509.Certificate.load(one)) for one in blocks]
