"""Pages: a record's signatures, the records that are flagged, unlocking, and trust."""

import ssl

from muniment.sdk import N_, Invalid, Message
from muniment.sdk.access import READ_RECORDS, all_parties
from muniment.sdk.records import Kind, Listing, get_item, not_found, versions_of
from muniment.sdk.reports import zipped
from muniment.sdk.storage import reading
from muniment.sdk.web import (
    FORM,
    MenuEntry,
    MenuGroup,
    Reply,
    Visit,
    page,
    party_picker,
    render_item,
)
from muniment_signatures import checking, trust, unlocking
from muniment_signatures.declarations import MANAGE_TRUST, OVERSEE, UNLOCK

_RECORD = "/signatures/records/{item_id}"
_SAVED = Message("It has been saved. Earlier checks stay until a record is checked again.")


@page(_RECORD, READ_RECORDS, FORM)
def signatures(visit: Visit, item_id: int) -> Reply:
    record = get_item(visit.actor, item_id, Kind.RECORD)
    if visit.posted:
        checking.check_again(visit.actor, record.id)
        return visit.redirect(visit.path, Message("It has been checked again."))
    return render_item(
        visit,
        "signatures/record.html",
        record,
        checks=[one for one in checking.checks_of(visit.actor, record) if one.finding.signatures],
        names={
            one.id: one.name
            for version in versions_of(visit.actor, record.id)
            for one in version.files
        },
        may_check=visit.may(OVERSEE),
    )


@page(f"{_RECORD}/evidence/{{check_id}}", READ_RECORDS)
def evidence(visit: Visit, item_id: int, check_id: int) -> Reply:
    record, members = get_item(visit.actor, item_id, Kind.RECORD), []
    if not (
        found := [one for one in checking.checks_of(visit.actor, record) if one.id == check_id]
    ):
        raise not_found()
    for number, signature in enumerate(found[0].finding.signatures, 1):
        chain = "".join(ssl.DER_cert_to_PEM_cert(one.der) for one in signature.certificates)
        members.append((f"signature-{number}/certificates.pem", chain.encode()))
        members += [
            (f"signature-{number}/time-stamp-{n}.tst", one.der)
            for n, one in enumerate(signature.stamps, 1)
        ]
    content = zipped(((name, len(data), [data]) for name, data in members), found[0].at)
    return Reply.attachment(f"{record.label} signatures.zip", content, "application/zip")


@page(f"{_RECORD}/unlock", UNLOCK, FORM)
def unlock(visit: Visit, item_id: int) -> Reply:
    actor, form, record = visit.actor, visit.form, get_item(visit.actor, item_id, Kind.RECORD)
    able = {user.id for user in unlocking.possible_readers(actor, record)} - {actor.id}
    with reading(actor) as work:
        others = party_picker(
            visit, (user for user in all_parties(work).values() if user.id in able)
        )
    if visit.posted:
        with visit.attempt():
            readers = others.read_all("readers")
            copy = unlocking.unlock(actor, record.id, form.id("file"), form["password"], readers)
            return visit.redirect(copy.url, Message("This is the readable copy."))
    return render_item(
        visit,
        "signatures/unlock.html",
        record,
        files=unlocking.locked_files(actor, record),
        others=others,
    )


@page("/signatures/flagged", OVERSEE)
def flagged(visit: Visit) -> Reply:
    found, window = checking.flagged(visit.actor), visit.window()
    listing = Listing(found[window.offset : window.offset + window.size], len(found), window)
    return visit.render("signatures/flagged.html", listing=listing)


@page("/signatures/trust", MANAGE_TRUST, FORM, takes_files=True)
def roots(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            if "remove" in visit.form:
                trust.remove_root(visit.actor, visit.form["remove"])
            elif not (
                contents := [(file.read(trust.LARGEST), file.name) for file in visit.files()]
            ):
                raise Invalid("Choose at least one file.", field="files")
            else:
                trust.add_roots(visit.actor, *contents[0])
            return visit.redirect(visit.path, _SAVED)
    now = visit.actor.installation.clock.now()
    return visit.render("signatures/trust.html", roots=trust.list_roots(visit.actor), now=now)


PAGES = [signatures, evidence, unlock, flagged, roots]
MENU_ENTRIES = [
    MenuEntry(N_("Signatures"), flagged, "check-badge", MenuGroup.OVERSIGHT, 60),
    MenuEntry(N_("Trusted certificates"), roots, "check-badge", MenuGroup.ADMINISTRATION, 47),
]
