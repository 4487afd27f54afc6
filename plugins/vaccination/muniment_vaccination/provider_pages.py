"""The provider's pages: exports, vaccinators, batches, the spreadsheet and withdrawing."""

from muniment.sdk import Invalid, Message
from muniment.sdk.reports import Format
from muniment.sdk.spreadsheets import MAX_FILE_BYTES
from muniment.sdk.web import Reply
from muniment_vaccination.access import holders
from muniment_vaccination.access.pages import Guest, guest_page, link_to
from muniment_vaccination.delivery import cleaning, copies, deliveries
from muniment_vaccination.entry import batches, registering, sheets
from muniment_vaccination.settings import get_settings
from muniment_vaccination.vaccines import get_vaccines


@guest_page("provider", provider=True)
def exports(guest: Guest) -> Reply:
    visit, caller, form = guest.visit, guest.caller, guest.visit.form
    if visit.posted:
        with visit.attempt():
            if again := form.id("again"):
                deliveries.send_again(caller, again)
            elif form["do"] == "copy":
                copies.ask_for_copy(caller, visit.language)
            elif form["do"] in ("daily", "by-hand"):
                holders.set_daily(caller, form["do"] == "daily", visit.language)
            else:
                deliveries.export(caller)
            return Reply.redirect(visit.path)
    state, settings = caller.provider.card.copy_state, get_settings(caller.actor)
    by_day, by_batch = copies.doses(caller)
    return guest.render(
        "exports",
        unsent=deliveries.unsent(caller.actor).get(caller.provider.id, 0),
        deliveries=deliveries.list_deliveries(caller),
        by_sftp=settings.by_sftp,
        keep_days=settings.keep_days,
        hour=deliveries.DAILY_HOUR,
        copy_state=state and Message.from_stored(state),
        making=state == copies.MAKING.stored(),
        loss=cleaning.first_loss(caller.actor, caller.provider),
        by_day=by_day,
        by_batch=by_batch,
    )


@guest_page("provider/vaccinators", provider=True)
def vaccinators(guest: Guest) -> Reply:
    visit, caller, form = guest.visit, guest.caller, guest.visit.form
    if visit.posted:
        with visit.attempt():
            if revoked := form.id("revoke"):
                holders.set_vaccinator_link(caller, revoked, new=False)
                return Reply.redirect(visit.path)
            if renewed := form.id("renew") or form.id("unbind"):
                made = holders.set_vaccinator_link(
                    caller, renewed, new=True, unbind="unbind" in form
                )
            else:
                made = holders.add_vaccinator(caller, form["name"], form["mobile"])
            return guest.render("link", back=visit.path, **link_to(visit, *made))
    return guest.render("vaccinators", vaccinators=holders.list_vaccinators(caller))


@guest_page("provider/batches", provider=True)
def batch_list(guest: Guest) -> Reply:
    visit, caller, form = guest.visit, guest.caller, guest.visit.form
    if visit.posted:
        with visit.attempt():
            if form["scan"]:  # It only fills the form in: a scan can be wrong.
                number, expires_on = batches.read_scan(form["scan"])
                form.values.update(scan=[""], batch=[number], expires_on=[str(expires_on or "")])
            else:
                if chosen := form.id("use") or form.id("used_up"):
                    batches.set_in_use(caller, chosen, "use" in form)
                elif chosen := form.id("remove"):
                    batches.remove_batch(caller, chosen)
                else:
                    day, correct = form.day("expires_on"), "correct" in form
                    batches.add_batch(caller, form["vaccine"], form["batch"], day, correct=correct)
                return Reply.redirect(visit.path)
    return guest.render(
        "batches",
        batches=batches.list_batches(caller),
        vaccines=[one for one in get_vaccines(caller.actor).listed if one.in_use],
        today=visit.actor.installation.clock.today(),
    )


@guest_page("provider/sheet", provider=True, takes_files=True)
def sheet(guest: Guest) -> Reply:
    visit, read, filed = guest.visit, None, None
    if visit.posted:
        with visit.attempt():
            if (upload := next(visit.files(), None)) is None:
                raise Invalid("Choose a file.", field="file")
            data = upload.read(MAX_FILE_BYTES)
            read, filed = sheets.upload(guest.caller, data, accept="accept" in visit.form)
            visit.status = 400 if filed is None else 200
    return guest.render("sheet", sheet=read, filed=filed)


@guest_page("provider/template", provider=True, methods=("GET",))
def template(guest: Guest) -> Reply:
    content = sheets.template(guest.caller)
    return Reply.attachment("vaccinaties.xlsx", content, Format.XLSX.media_type)


@guest_page("provider/withdraw", provider=True)
def withdraw(guest: Guest) -> Reply:
    state = None
    if guest.visit.posted:
        with guest.visit.attempt():
            state = registering.withdraw(guest.caller, guest.visit.form["receipt"])
            guest.visit.form.values.clear()
    return guest.render("withdraw", state=state)


@guest_page("provider/guide", provider=True, methods=("GET",))
def guide(guest: Guest) -> Reply:
    return guest.render("provider_guide", keep_days=get_settings(guest.caller.actor).keep_days)


PAGES = (exports, vaccinators, batch_list, sheet, template, withdraw, guide)
