"""Keeping the controlled vocabularies."""

from dataclasses import replace

from muniment.base.messages import N_, Message
from muniment.formats.spreadsheets import MAX_FILE_BYTES
from muniment.kernel.permissions import MANAGE_TYPES
from muniment.records.metadata import vocabularies
from muniment.records.metadata.vocabularies import Vocabulary
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


@page("/vocabularies", MANAGE_TYPES)
def all_vocabularies(visit: Visit) -> Reply:
    listed = vocabularies.list_vocabularies(visit.actor)
    return visit.render("classification/vocabularies.html", vocabularies=listed)


def _edit(visit: Visit, vocabulary: Vocabulary) -> Reply:
    form, imported = visit.form, None
    if visit.posted:
        with visit.attempt():
            uploads = [file.read(MAX_FILE_BYTES) for file in visit.files()][:1]
            terms = vocabularies.distinct_terms(form["terms"].splitlines())
            if uploads:
                # The preview of an import is the form itself, with the new terms in it.
                merged = vocabularies.distinct_terms([*terms, *vocabularies.read_terms(uploads[0])])
                form.values["terms"], imported = ["\n".join(merged)], len(merged) - len(terms)
            else:
                wanted = replace(
                    vocabulary,
                    revision=form.number("revision"),
                    name=form["name"],
                    description=form["description"],
                    terms=terms,
                    for_keywords="for_keywords" in form,
                )
                vocabularies.save_vocabulary(visit.actor, wanted)
                return visit.redirect("/vocabularies", Message("Your changes have been saved."))
    return visit.render("classification/vocabulary.html", vocabulary=vocabulary, imported=imported)


@page("/vocabularies/new", MANAGE_TYPES, FORM, takes_files=True)
def new_vocabulary(visit: Visit) -> Reply:
    return _edit(visit, Vocabulary(name=""))


@page("/vocabularies/{vocabulary_id}", MANAGE_TYPES, FORM, takes_files=True)
def one_vocabulary(visit: Visit, vocabulary_id: int) -> Reply:
    return _edit(visit, vocabularies.get_vocabulary(visit.actor, vocabulary_id))


MENU_ENTRY = MenuEntry(N_("Vocabularies"), all_vocabularies, "tag", MenuGroup.FILE_PLAN, 20)


PAGES = [all_vocabularies, new_vocabulary, one_vocabulary]
