"""The API's routes for controlled vocabularies."""

from dataclasses import replace
from typing import Any

from litestar import Response
from litestar.params import JSONBody
from msgspec import UNSET, Struct, UnsetType, field

from muniment.base.ids import format_id, parse_id
from muniment.base.messages import N_
from muniment.formats.spreadsheets import MAX_FILE_BYTES
from muniment.kernel.permissions import MANAGE_TYPES, Entrance
from muniment.records.metadata import vocabularies
from muniment.records.metadata.vocabularies import Vocabulary
from muniment.web.api.framework.call import Call, Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.paging import Page, Paging
from muniment.web.api.framework.values import Body, File, Id, PathId, Preview, tagged
from muniment.web.api.scheme_change_views import performing

TAG = N_("Vocabularies")


class VocabularyView(Struct):
    id: Id
    revision: int
    name: str
    description: str
    for_keywords: bool
    terms: tuple[str, ...]


class NewVocabulary(Body):
    name: str
    description: str = ""
    for_keywords: bool = False
    terms: list[str] = field(default_factory=list)


class VocabularyChange(Body):
    name: str | UnsetType = UNSET
    description: str | UnsetType = UNSET
    for_keywords: bool | UnsetType = UNSET
    terms: list[str] | UnsetType = UNSET


class TermsForm(Body):
    encoding: str = ""
    file: File = b""


def _view(one: Vocabulary) -> VocabularyView:
    described = (one.name, one.description, one.for_keywords, one.terms)
    return VocabularyView(format_id(one.id), one.revision, *described)


def _save(call: Call, before: Vocabulary, **changes: Any) -> Response[VocabularyView]:
    wanted = replace(before, revision=call.based_on(before.revision), **changes)
    saved = vocabularies.save_vocabulary(call.actor, wanted)
    return tagged(_view(saved), saved.revision)


@endpoint("GET", "/vocabularies", Entrance.SIGNED_IN)
def list_vocabularies(call: Caller, paging: Paging) -> Page[VocabularyView]:
    """List the vocabularies."""
    found = vocabularies.list_vocabularies(call.actor)
    return paging.part_of(found, lambda one: one.id, lambda part: list(map(_view, part)))


@endpoint("GET", "/vocabularies/{vocabulary_id}", Entrance.SIGNED_IN)
def get_vocabulary(call: Caller, vocabulary_id: PathId) -> Response[VocabularyView]:
    """Show a vocabulary."""
    found = vocabularies.get_vocabulary(call.actor, parse_id(vocabulary_id))
    return tagged(_view(found), found.revision)


@endpoint("POST", "/vocabularies", MANAGE_TYPES, status=201)
def create_vocabulary(call: Caller, data: JSONBody[NewVocabulary]) -> Response[VocabularyView]:
    """Create a vocabulary."""
    return _save(call, Vocabulary(name=""), **data.given())


@endpoint("PATCH", "/vocabularies/{vocabulary_id}", MANAGE_TYPES, revises=True)
def change_vocabulary(
    call: Caller, vocabulary_id: PathId, data: JSONBody[VocabularyChange]
) -> Response[VocabularyView]:
    """Change a vocabulary.

    `terms` replaces the whole list.
    """
    before = vocabularies.get_vocabulary(call.actor, parse_id(vocabulary_id))
    return _save(call, before, **data.given())


@endpoint(
    "POST", "/vocabularies/{vocabulary_id}/import", MANAGE_TYPES, revises=True, form=TermsForm
)
def import_terms(
    call: Caller, vocabulary_id: PathId, preview: Preview = False
) -> Response[VocabularyView]:
    """Add the terms of a spreadsheet."""
    before = vocabularies.get_vocabulary(call.actor, parse_id(vocabulary_id))
    content, data = call.form().one_file(TermsForm, MAX_FILE_BYTES)
    added = vocabularies.read_terms(content, encoding=data.encoding or None)
    with performing(call.actor, preview):
        answer = _save(call, before, terms=(*before.terms, *added))
    if preview:  # The next revision may yet be given to another change.
        return tagged(_view(replace(before, terms=answer.content.terms)), before.revision)
    return answer


ROUTES = [list_vocabularies, get_vocabulary, create_vocabulary, change_vocabulary, import_terms]
