"""Access (art. 15) and portability (art. 20): the review, and the ZIP that follows from it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import msgspec

from muniment.sdk import Conflict, Invalid, Message, Outdated, format_id
from muniment.sdk.access import Actor, require_proof
from muniment.sdk.packages import Packer
from muniment.sdk.records import Item, Kind, Redactor, content_of, files_of, get_items, type_of
from muniment.sdk.reports import Folder, Wording, make_pdf, safe_name, zipped
from muniment.sdk.spreadsheets import write_csv
from muniment.sdk.storage import Work, changing, reading
from muniment_gdpr.declarations import HANDED_OVER, REVIEWED
from muniment_gdpr.requests.decisions import store_decisions
from muniment_gdpr.requests.finding import Survey, survey_of
from muniment_gdpr.requests.service import open_request, progress
from muniment_gdpr.requests.values import Request, RequestKind, Step
from muniment_gdpr.rights.parts import WHOLE, Part, parts_of
from muniment_gdpr.rights.report import Entry, access_report

_KINDS = (RequestKind.ACCESS, RequestKind.PORTABILITY)
_LARGEST_COMPRESSED = 1024**2


@dataclass(frozen=True, repr=False)
class Bundle:
    name: str
    chunks: Iterator[bytes]


def to_review(actor: Actor, request_id: int) -> tuple[Request, Survey]:
    request = open_request(actor, request_id, *_KINDS)
    (found := survey_of(actor, request)).require_decided()
    return request, found


def review(
    actor: Actor,
    request_id: int,
    withheld: Mapping[int, Collection[str]],
    fingerprint: str = "",
    extracts: Collection[int] = (),
) -> None:
    """Say what concerns other people, by finding and key of the part. All else is handed over."""
    with changing(actor) as work:
        request, found = to_review(actor, request_id)
        if fingerprint not in ("", found.fingerprint):
            raise Outdated("Something changed since the preview. Look at it again.")
        decided = {
            one.id: replace(
                one.decision,
                withheld=tuple(key[:80] for key in withheld.get(one.id, ())),
                extracts=tuple(
                    made.id for made in extracts_of(actor, one.item) if made.id in extracts
                ),
            )
            for one in found.confirmed
        }
        request = progress(work, request, step=Step.REVIEWED.value, fingerprint=found.fingerprint)
        store_decisions(work, request, decided)
        work.audit(REVIEWED, request.record, new={"number": len(decided)})


def _redactors(actor: Actor, item: Item | None) -> list[Redactor]:
    is_record = item and item.kind is Kind.RECORD
    return actor.installation.plugins.collect("redactors") if is_record else []


def extracts_of(actor: Actor, item: Item | None) -> list[Item]:
    return [made for one in _redactors(actor, item) if item for made in one.extracts(actor, item)]


def redaction_path(actor: Actor, item: Item | None) -> str:
    return next(
        filter(None, (one.path(actor, item) for one in _redactors(actor, item) if item)), ""
    )


def packers(actor: Actor) -> dict[str, Packer]:
    return {one.name: one for one in actor.installation.plugins.collect("packers")}


def _entries(actor: Actor, found: Survey, say: Wording) -> list[Entry]:
    given = [
        one
        for one in found.confirmed
        if WHOLE not in one.decision.withheld or one.decision.extracts
    ]
    parts, entries = parts_of(actor, given, say), []
    for one in given:
        left = [part for part in parts[one.id] if not {WHOLE, part.key} & {*one.decision.withheld}]
        left += [
            Part(f"file.{format_id(file.id)}", say(Message("Extract")), file.name, file=file)
            for files in files_of(actor, one.decision.extracts).values()
            for file in files
        ]
        folder = Folder()
        paths = {
            part.key: f"files/{safe_name(one.item.label)}/{folder.add(part.shown)}"
            for part in left
            if part.file and one.item
        }
        entries.append(Entry(one, left, paths))
    return entries


def _for_programs(work: Work, entries: Sequence[Entry], say: Wording) -> dict[str, bytes]:
    described, rows = [], []
    for entry in entries:
        item = entry.finding.item
        kind = type_of(work, item.type_id) if item else None
        values = [
            {
                "key": part.key,
                "label": part.label,
                "value": entry.paths.get(part.key) or part.stored or part.shown,
            }
            for part in entry.parts
        ]
        head = {"reference": entry.name(say), "type": kind.name if kind else None}
        described.append(head | {"created_at": item and item.created_at, "values": values})
        rows += [[*head.values(), *value.values()] for value in values]
    return {
        "data.json": msgspec.json.format(msgspec.json.encode({"items": described})),
        "data.csv": write_csv(["reference", "type", "key", "label", "value"], rows),
    }


def hand_over(actor: Actor, request_id: int, package: str = "") -> Bundle:
    """Nothing of it is stored. A package takes only records of which nothing is withheld."""
    with reading(actor) as work:
        request, found = to_review(actor, request_id)
        if request.step is Step.NONE or request["fingerprint"] != found.fingerprint:
            raise Conflict("Review the data first. After a change it must be reviewed again.")
        require_proof(actor)
        entries = _entries(actor, found, say := Wording(actor, request["language"]))
        name = safe_name(request.record.label + f" {package}".rstrip(), ".zip")
        if package:
            return Bundle(name, _package(actor, request, entries, package))
        is_access = request.kind is RequestKind.ACCESS
        report = access_report(work, request, found, entries, say) if is_access else None
        made = {} if is_access else _for_programs(work, entries, say)
        files = [
            (entry.paths[part.key], part.file.size, content_of(work, part.file))
            for entry in entries
            for part in entry.parts
            if part.file
        ]
    if report:
        made[safe_name(say(Message("Report")), ".pdf")] = make_pdf(
            actor.installation.workers, report
        )
    with changing(actor) as work:
        for item in (entry.finding.item for entry in entries if entry.finding.item):
            work.audit(HANDED_OVER, item)
        for item in get_items(
            actor, (one for entry in entries for one in entry.finding.decision.extracts)
        ).values():
            work.audit(HANDED_OVER, item)
        progress(work, request, step=Step.DONE.value, incomplete="yes" * found.is_incomplete)
    members = [*((path, len(data), [data]) for path, data in made.items()), *files]
    return Bundle(name, zipped(members, work.now, _LARGEST_COMPRESSED))


def _package(
    actor: Actor, request: Request, entries: Sequence[Entry], name: str
) -> Iterator[bytes]:
    if request.kind is not RequestKind.PORTABILITY or (packer := packers(actor).get(name)) is None:
        raise Invalid("Choose one from the list.", field="package")
    whole = (one.finding.item for one in entries if not one.finding.decision.withheld)
    if not (records := [item for item in whole if item and item.kind is Kind.RECORD]):
        raise Conflict("A package holds only records of which nothing is withheld. There are none.")
    return packer.pack(actor, records, request["language"])
