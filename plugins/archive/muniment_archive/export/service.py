"""Exporting: who may, in which formats, and what an organisation that leaves gets besides."""

import hashlib
from collections import deque
from collections.abc import Iterator, Sequence

import msgspec

from muniment.sdk import Invalid, Message
from muniment.sdk.access import READ_AUDIT, Actor, has_permission, require_permission, require_proof
from muniment.sdk.audit import export_log
from muniment.sdk.files import Spool
from muniment.sdk.jobs import log_warning
from muniment.sdk.packages import File, Member, PackageFormat, Packer
from muniment.sdk.records import (
    PDF,
    Item,
    Kind,
    all_item_ids,
    content_of,
    get_items,
    list_vocabularies,
    versions_of,
)
from muniment.sdk.reports import Wording
from muniment.sdk.retention import list_retention_lists
from muniment.sdk.storage import reading
from muniment_archive.declarations import EXPORT
from muniment_archive.export.examining import Examination
from muniment_archive.export.names import plain
from muniment_archive.export.package import Choices, Finding, Making
from muniment_archive.export.paper import paper_in, settle_paper
from muniment_archive.export.selection import Node, contents_of, select
from muniment_archive.export.writing import as_zip

EXPORTABLE = (Kind.SCHEME, Kind.CLASS, Kind.DOSSIER, Kind.VOLUME, Kind.RECORD)


def formats(actor: Actor) -> dict[str, PackageFormat]:
    return {one.name: one for one in actor.installation.plugins.collect("package_formats")}


def check_export(actor: Actor, choices: Choices) -> None:
    require_permission(actor, EXPORT)
    if choices.format not in (known := formats(actor)):
        raise Invalid("Choose a format: %(names)s.", field="format", names=", ".join(known))
    require_proof(actor)


def package_of(actor: Actor, named: Sequence[Item], choices: Choices, title: str = "") -> Making:
    """Nothing is read until its members are. Without a title it is named after its first item."""
    check_export(actor, choices)
    name = plain(title or named[0].label)
    title = title or Wording(actor, choices.language).name(named[0])
    nodes = select(actor, named)
    settle_paper(actor, paper_in(nodes), choices)
    return Making(actor, nodes, choices, title, name)


def package_of_everything(actor: Actor, choices: Choices) -> Making:
    """Also what the actor may see although its scheme is hidden."""
    check_export(actor, choices)
    everything = get_items(actor, all_item_ids(actor, *EXPORTABLE))
    tops = [item for item in everything.values() if item.parent_id not in everything]
    if not tops:
        raise Invalid("There is nothing to export.")
    title = Wording(actor, choices.language)(Message("All records"))
    making = package_of(actor, sorted(tops, key=lambda item: item.label), choices, title)
    making.extras = lambda: list(_whole_installation(actor))
    return making


def _whole_installation(actor: Actor) -> Iterator[Member]:
    for name, values in (
        ("vocabularies", list_vocabularies(actor)),
        ("retention-lists", list_retention_lists(actor)),
    ):
        data = msgspec.json.format(msgspec.json.encode(values))
        yield Member.of(f"documentation/{name}.json", data, "application/json")
    if has_permission(actor, READ_AUDIT):
        spool, digest = Spool(), hashlib.sha256()
        for chunk in export_log(actor):
            spool.append(chunk)
            digest.update(chunk)
        path = "documentation/audit-log.jsonl"
        file = File(path, "audit-log.jsonl", spool.size, digest.hexdigest(), "application/json")
        yield Member(path, file, spool.drain())


def members_of(making: Making, *, zipped: bool) -> Iterator[Member]:
    form = formats(making.actor)[making.choices.format]
    for member in form.write(making):
        yield member.under(making.name) if zipped and form.rooted else member


def packer(form: PackageFormat) -> Packer:
    """Each item stands alone, without the dossier that it is in or what else is in it."""

    def pack(
        actor: Actor, items: Sequence[Item], language: str, *, paper_confirmed: bool | None = None
    ) -> Iterator[bytes]:
        nodes = list(map(Node, items))
        choices = Choices(form.name, language=language, paper_confirmed=paper_confirmed)
        settle_paper(actor, paper := paper_in(nodes), choices)
        if paper and not paper_confirmed:
            log_warning("a package leaves out paper that nobody confirmed", items=len(paper))
        title = Wording(actor, language)(Message("Records"))
        making = Making(actor, nodes, choices, title, plain(title))
        return as_zip(members_of(making, zipped=True), making.created_at)

    return Packer(form.name, form.label, pack)


def check_pdfs(actor: Actor, item: Item) -> Iterator[tuple[str, Finding]]:
    """The name and the state of each PDF in it, in any version."""
    require_permission(actor, EXPORT)
    for record in (one for one in contents_of(actor, item) if one.kind is Kind.RECORD):
        stored = (file for version in versions_of(actor, record.id) for file in version.files)
        for one in dict.fromkeys(file for file in stored if file.media_type == PDF):
            file = File("", one.name, one.size, one.sha256, PDF)
            examination = Examination(actor.installation.workers, file, convert=False)
            with reading(actor) as work:
                chunks = content_of(work, one)
            deque(examination.watch(chunks), 0)
            examination.conclude()
            yield one.name, Finding(record.id, record.label, examination.remarks[-1], file.claims)
