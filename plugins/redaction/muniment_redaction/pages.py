"""Pages: choosing a file, marking it, and the preview from which the extract is saved."""

from muniment.sdk import N_, Conflict, Message, format_id
from muniment.sdk.access import Right
from muniment.sdk.jobs import WorkerFailed
from muniment.sdk.records import Kind, get_items, not_found
from muniment.sdk.reports import Wording
from muniment.sdk.storage import reading
from muniment.sdk.web import FORM, ItemOffer, Panel, Reply, Slot, Visit, choose, page, render_item
from muniment_redaction import drafts, extracts, plans
from muniment_redaction.declarations import PREVIEWED, REDACT
from muniment_redaction.drafts import Draft, Stage
from muniment_redaction.engine.building import preview as page_picture
from muniment_redaction.engine.marking import fold, hidden_on
from muniment_redaction.engine.values import Plan, Reading
from muniment_redaction.suggestions import suggest

START, _DRAFT, _AT_ONCE = "/redaction/records/{item_id}", "/redaction/drafts/{draft_id}", 10
_GROUNDS = (
    N_("Personal data of others"),
    N_("Confidential business data"),
    N_("Personal opinion for internal deliberation"),
    N_("Outside the scope of the request"),
)
_MEDIA_TYPES = {".mp4": "video/mp4", ".m4a": "audio/mp4"}


@page(START, REDACT, FORM)
def start(visit: Visit, item_id: int) -> Reply:
    record = extracts.original(visit.actor, item_id)
    if visit.posted:
        with visit.attempt():
            draft_id = drafts.begin(visit.actor, record.id, visit.form.id("file"))
            return visit.redirect(f"/redaction/drafts/{format_id(draft_id)}")
    files = extracts.usable_files(visit.actor, record)
    return render_item(visit, "redaction/start.html", record, files=files)


def _changed(visit: Visit, plan: Plan, read: Reading) -> Plan:
    """Whichever button was pressed, all that is typed or ticked counts."""
    form, ground, pressed = visit.form, visit.form["ground"], visit.form["do"]
    words = [*form["words"].splitlines(), *form.all("suggested")]
    sizes = [form[one] for one in ("left", "top", "width", "height")]
    given = {
        "words": "".join(words).strip(),
        "box": "".join(sizes).strip(),
        "pages": form["pages"].strip(),
        "span": (form["start"] + form["end"]).strip(),
    }
    wanted = {name for name, text in given.items() if text} or {pressed}
    plan = plans.without(plan, pressed)
    if "words" in wanted:
        plan = plans.with_terms(plan, read, words, ground)
    if "box" in wanted:
        plan = plans.with_box(plan, read, visit.query.number("page", 1), sizes, ground)
    if "pages" in wanted:
        plan = plans.with_drops(plan, read, form["pages"], ground)
    if wanted & {"span", "cut", "blank"}:
        plan = plans.with_span(plan, read, form["start"], form["end"], ground, cut=pressed == "cut")
    return plan


@page(_DRAFT, REDACT, FORM)
def marking(visit: Visit, draft_id: int) -> Reply:
    actor, draft = visit.actor, drafts.get_draft(visit.actor, draft_id)
    if visit.posted:
        with visit.attempt():
            if visit.form["do"] == "discard":
                drafts.discard(actor, draft)
                return visit.redirect(draft.record.url)
            build = visit.form["do"] == "preview"
            drafts.change(
                actor, draft.id, lambda plan, read: _changed(visit, plan, read), build=build
            )
            return visit.redirect(f"{draft.url}/preview" if build else visit.link())
    if draft.is_busy or (read := draft.reading) is None:
        return render_item(visit, "redaction/busy.html", draft.record, draft=draft)
    number = max(1, min(visit.query.number("page", 1), len(read.pages)))
    marked = {fold(one.text) for one in draft.plan.terms}
    return render_item(
        visit,
        "redaction/marking.html",
        draft.record,
        draft=draft,
        number=number,
        hidden=hidden_on(number, read.pages[number - 1], draft.plan) if read.pages else [],
        suggestions=[one for one in suggest(read) if fold(one.text) not in marked],
        unread=not read.has_ocr and any(one.has_pictures for one in read.pages),
        grounds=[*draft.plan.grounds, *(visit.translate(Message(one)) for one in _GROUNDS)],
        clock=plans.clock_time,
    )


def _previewed(visit: Visit, draft: Draft, read: Reading) -> Reply:
    actor, record = visit.actor, draft.record
    holder_id = visit.query.id("target") or record.parent_id or 0
    if visit.posted:
        with visit.attempt():
            made = (visit.form.id("result"), holder_id, visit.form["title"], visit.language)
            return visit.redirect(
                drafts.save(actor, draft, *made).url, Message("The extract has been saved.")
            )
    with reading(actor) as work:
        work.audit(PREVIEWED, record)
    count, window = len(read.pages) - len(draft.plan.drops), visit.window(size=_AT_ONCE)
    return render_item(
        visit,
        "redaction/preview.html",
        record,
        draft=draft,
        holder=get_items(actor, [holder_id]).get(holder_id),
        proposed=plans.harmless(record.title, draft.plan, read),
        grounds=list(plans.grounds_of(draft.plan, read, Wording(actor, visit.language))),
        numbers=range(1, count + 1)[window.offset : window.offset + window.size],
        parts=(window.page, -(-count // _AT_ONCE) or 1),
    )


@page(f"{_DRAFT}/preview", REDACT, FORM)
def preview(visit: Visit, draft_id: int) -> Reply:
    draft = drafts.get_draft(visit.actor, draft_id)
    if draft.is_busy:
        return render_item(visit, "redaction/busy.html", draft.record, draft=draft)
    if draft.stage is not Stage.PREVIEW or draft.reading is None:
        return visit.redirect(draft.url)
    if visit.query["choose"]:
        heading = Message("Where does the extract go?")
        if isinstance(
            chosen := choose(visit, heading, (Kind.DOSSIER, Kind.VOLUME), Right.WRITE), Reply
        ):
            return chosen
    return _previewed(visit, draft, draft.reading)


@page(f"{_DRAFT}/result", REDACT)
def result(visit: Visit, draft_id: int) -> Reply:
    made = drafts.result_of(visit.actor, drafts.get_draft(visit.actor, draft_id))
    if made.suffix in _MEDIA_TYPES:
        return Reply(made.content, media_type=_MEDIA_TYPES[made.suffix])
    if (number := visit.query.number("page")) < 1:
        raise not_found()
    try:
        workers = visit.actor.installation.workers
        picture = workers.run(
            page_picture, made.content, made.suffix == ".pdf", number - 1, returns=bytes
        )
    except WorkerFailed:
        raise Conflict("This page cannot be shown. Download the file instead.") from None
    return Reply(picture, media_type="image/jpeg")


def _unfinished(visit: Visit) -> str:
    return visit.fragment("redaction/unfinished.html", drafts=drafts.own_drafts(visit.actor))


UNFINISHED = Panel(Slot.HOME, REDACT, _unfinished)
PAGES = [start, marking, preview, result]
OFFER = ItemOffer(
    N_("Make an extract"),
    start,
    (Kind.RECORD,),
    Right.MANAGE,
    lambda visit, item: bool(extracts.usable_files(visit.actor, item)),
)
