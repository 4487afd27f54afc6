"""What a type demands of a record's files and of whoever sends them."""

from collections.abc import Sequence

from muniment.base.errors import Forbidden, Invalid
from muniment.base.messages import Message
from muniment.formats.file_types import family_of
from muniment.kernel.unit_of_work import Work
from muniment.records.files.staging import StagedFile
from muniment.records.metadata.types import type_of


def check_authentic(work: Work, type_id: int | None, files: Sequence[StagedFile]) -> None:
    if (kind := type_of(work, type_id)) is None:
        return
    if kind.senders and work.actor.id not in kind.senders and not work.actor.unrestricted:
        refusal = Forbidden(
            "Only its appointed senders may file the type “%(name)s”.",
            name=kind.name,
        )
        refusal.wanted = "sender"
        raise refusal
    for file in files:
        if kind.formats and (family := family_of(file.media_type)) not in kind.formats:
            raise Invalid(
                "%(name)s was not stored: “%(type)s” does not take its format (%(format)s).",
                field="files",
                name=file.name,
                type=kind.name,
                format=Message(family.label),
            )
        if kind.needs_checksum and not file.checksum_stated:
            raise Invalid(
                "The type “%(name)s” needs the SHA-256 of each file from its sender.",
                field="files",
                name=kind.name,
            )
