"""Looking at each file that is captured, and keeping what was found with its record."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, TypeVar

import msgspec
import sqlalchemy as sa

from muniment.sdk import N_, Invalid, new_id
from muniment.sdk.access import Actor, Right, require_permission, system_actor
from muniment.sdk.audit import RECORD_CAPTURED, VERSION_ADDED, Change, EventFollower, Mention
from muniment.sdk.jobs import Job, WorkerFailed, enqueue
from muniment.sdk.records import (
    PAGED_TYPES,
    PDF,
    Details,
    Family,
    Item,
    Kind,
    StoredFile,
    content_of,
    correct_details,
    family_of,
    get_item,
    get_items,
    steward,
    type_of,
    versions_of,
)
from muniment.sdk.settings import read_settings
from muniment.sdk.storage import Work, changing, reading
from muniment_signatures.declarations import CHECKED, OVERSEE, Settings
from muniment_signatures.engine import decrypting, validating, watermarks
from muniment_signatures.engine.values import Finding, Outcome, Signature
from muniment_signatures.models import checks
from muniment_signatures.trust import all_roots

T = TypeVar("T")
LARGEST = 256 * 1024**2
_SEALED, _SECONDS = "signatures.check", 180
_SIGNATURE_FILES = (".p7s", ".p7m", ".pkcs7", ".cms", ".sig")
_CMS = re.compile(
    rb"\x30.{1,5}\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02|-----BEGIN (PKCS7|CMS)", re.S
)
_OLD_OFFICE = (
    "application/x-ole-storage",
    "application/msword",
    "application/vnd.ms-excel",
    "application/vnd.ms-powerpoint",
)
_UNREADABLE = [Signature(Outcome.UNREADABLE)]


@dataclass(frozen=True)
class Check:
    id: int
    file_id: int
    at: datetime
    is_newest: bool
    finding: Finding = field(repr=False)


def checks_of(actor: Actor, record: Item) -> list[Check]:
    """Of a record that the actor may see, newest first."""
    with reading(actor) as work:
        own = checks.select().filter_by(record_id=record.id).order_by(checks.c.at.desc())
        return [
            Check(
                *(row.id, row.file_id, row.at, row.is_newest),
                msgspec.msgpack.decode(
                    work.key(record.key_id).open(row.sealed, row.id, _SEALED), type=Finding
                ),
            )
            for row in work.db.execute(own).all()
        ]


def _signed_by(signature: StoredFile, files: Sequence[StoredFile]) -> StoredFile | None:
    """`a.pdf.p7s` or `a.p7s` signs `a.pdf`; else the only other file."""
    stem = signature.name.casefold().rpartition(".")[0]
    others = [one for one in files if not one.name.casefold().endswith(_SIGNATURE_FILES)]
    named = [
        one
        for one in others
        if stem in (one.name.casefold(), one.name.casefold().rpartition(".")[0])
    ]
    only = [
        one for one in others if len(others) == 1 and family_of(one.media_type) is not Family.MAIL
    ]
    return next(iter(named or only), None)


class _Examiner:
    def __init__(self, system: Actor) -> None:
        self._system = system
        with reading(system) as work:
            roots = [one.certificate.der for one in all_roots(work)]
            self._trust = (
                roots,
                work.now.isoformat(),
                read_settings(system, Settings).fetch_revocation,
            )

    def _content(self, file: StoredFile) -> bytes:
        with reading(self._system) as work:
            return b"".join(content_of(work, file))

    def _ask(
        self, function: Callable[..., T], *arguments: Any, returns: type[T], otherwise: T
    ) -> T:
        try:
            return self._system.installation.workers.run(
                function, *arguments, returns=returns, seconds=_SECONDS
            )
        except WorkerFailed:
            return otherwise

    def _signatures(
        self, function: Callable[..., list[Signature]], *contents: bytes | None
    ) -> list[Signature]:
        return self._ask(
            function, *contents, *self._trust, returns=list[Signature], otherwise=_UNREADABLE
        )

    def examine(self, file: StoredFile, beside: Sequence[StoredFile]) -> Finding:
        if file.name.casefold().endswith(_SIGNATURE_FILES):
            signed = _signed_by(file, beside)
            if max(file.size, signed.size if signed else 0) > LARGEST:
                return Finding(_UNREADABLE)
            contents = (self._content(file), self._content(signed) if signed else None)
            if file.name.casefold().endswith(".sig") and not _CMS.search(contents[0][:200]):
                return Finding()  # OpenPGP's signatures have that ending too.
            return Finding(self._signatures(validating.cms_signatures, *contents))
        if file.size > LARGEST or file.media_type not in (*PAGED_TYPES, *_OLD_OFFICE):
            return Finding()
        data, look = (
            self._content(file),
            watermarks.in_pdf if file.media_type == PDF else watermarks.in_image,
        )
        look = decrypting.in_office_file if file.media_type in _OLD_OFFICE else look
        finding = self._ask(look, data, returns=Finding, otherwise=Finding())
        # A signature cannot stand in a compressed part of a PDF, so this finds every one.
        if file.media_type == PDF and b"/ByteRange" in data:
            finding.signatures = self._signatures(validating.pdf_signatures, data)
        return finding


def _fill_fields(work: Work, record: Item, finding: Finding) -> None:
    settings, kind = read_settings(work.actor, Settings), type_of(work, record.type_id)
    wanted = {
        settings.watermark_field: "; ".join(filter(None, finding.watermarks)),
        settings.rights_field: finding.rights.get("rights") or finding.rights.get("terms", ""),
        settings.owner_field: finding.rights.get("owner", ""),
    }
    for one in kind.asked_fields if kind else ():
        if (text := wanted.get(one.key)) and one.key not in record.fields:
            with suppress(Invalid), changing(work.actor):
                record = correct_details(
                    work, record, replace(Details.of(record), fields={one.key: text})
                )


def _keep(work: Work, record: Item, file: StoredFile, finding: Finding) -> None:
    row = {"record_id": record.id, "file_id": file.id}
    work.db.execute(checks.update().filter_by(**row).values(is_newest=False))
    sealed = work.key(record.key_id).seal(
        msgspec.msgpack.encode(finding), check_id := new_id(), _SEALED
    )
    found = {"at": work.now, "is_newest": True, "outcome": finding.outcome, "sealed": sealed}
    work.db.execute(checks.insert().values(id=check_id, **row, **found))
    for one in finding.signatures:
        told = {
            "file": file.name,
            N_("Outcome"): Mention.of_term(one.outcome.label),
            N_("Signer"): one.signer,
            N_("Certificates"): [
                f"{each.subject} (SHA-256 {each.sha256})" for each in one.certificates
            ],
            N_("Time stamps"): [f"{each.at.isoformat()} {each.authority}" for each in one.stamps],
        }
        work.audit(CHECKED, record, new={name: value for name, value in told.items() if value})


def _check(actor: Actor, record_id: int, *, again: bool) -> None:
    system = system_actor(actor.installation)
    with reading(system):
        record = get_items(system, [record_id]).get(record_id)
        if record is None or record.kind is not Kind.RECORD:
            return
        done = set() if again else {one.file_id for one in checks_of(system, record)}
        files = {
            one.id: (one, version.files)
            for version in reversed(versions_of(system, record.id))
            for one in version.files
        }
    examiner = _Examiner(system)
    for file, beside in (files[one] for one in files if one not in done):
        if (finding := examiner.examine(file, beside)) != Finding():
            with changing(steward(actor)) as work:
                if (now := get_items(system, [record.id])[record.id]).key_id == record.key_id:
                    _keep(work, now, file, finding)
                    if not again:
                        _fill_fields(work, now, finding)


def check_again(actor: Actor, record_id: int) -> None:
    """Against the certificates that are trusted now."""
    record = get_item(actor, record_id, Kind.RECORD, right=Right.READ)
    require_permission(actor, OVERSEE)
    _check(actor, record.id, again=True)


def flagged(actor: Actor) -> list[tuple[Item, Outcome]]:
    """The records whose last check failed, the worst first."""
    failed = checks.c.outcome.in_([one for one in Outcome if one.failed]) & checks.c.is_newest
    with reading(actor) as work:
        require_permission(actor, OVERSEE)
        rows = work.db.execute(sa.select(checks.c.record_id, checks.c.outcome).where(failed)).all()
        seen = get_items(actor, [row.record_id for row in rows])
    found = [(seen[row.record_id], Outcome(row.outcome)) for row in rows if row.record_id in seen]
    return sorted(found, key=lambda one: (-list(Outcome).index(one[1]), one[0].label))


def check_new_files(actor: Actor, ids: Sequence[int]) -> None:
    for record_id in ids:
        _check(actor, record_id, again=False)


def _queue(work: Work, changes: Sequence[Change]) -> None:
    enqueue(work, CHECK, {one.subject_id or 0 for one in changes})


def follower(system: Actor) -> EventFollower:
    return EventFollower("signatures", system, (RECORD_CAPTURED, VERSION_ADDED), _queue)


CHECK = Job("signatures.check", check_new_files, lane="signatures")
