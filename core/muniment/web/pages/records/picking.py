"""The two addresses behind the picker: its suggestions, and the form of the page `choose`."""

from muniment.base.ids import format_id
from muniment.kernel.permissions import READ_RECORDS
from muniment.kernel.unit_of_work import reading
from muniment.web.framework.declarations import page
from muniment.web.framework.picker import LONGEST_TEXT
from muniment.web.framework.picker_sources import SUGGESTIONS, picker_at
from muniment.web.framework.replies import Reply, local_path
from muniment.web.framework.visit import Visit


@page(SUGGESTIONS, READ_RECORDS, ("POST",))
def suggestions(visit: Visit) -> Reply:
    with reading(visit.actor):
        found = picker_at(visit, visit.query).find(visit.form["text"][:LONGEST_TEXT])
    candidates = [
        {"id": format_id(candidate.id), "label": candidate.label, "remark": candidate.remark}
        for candidate in found.shown
    ]
    return Reply.json({"candidates": candidates, "note": visit.translate(found.note or "")})


@page("/items/choose", READ_RECORDS, ("POST",))
def typed_choice(visit: Visit) -> Reply:
    """Go back to the page that asked, with `target`. A POST to that page would be its own act."""
    picker, back = picker_at(visit, visit.query), local_path(visit.form["back"])
    with visit.attempt():
        target = format_id(picker.read("target", required=True) or 0)
        return Reply.redirect(f"{back}{'&' if '?' in back else '?'}target={target}")
    return visit.render(
        "records/choose.html", heading=visit.form["heading"], picker=picker, back=back
    )


PAGES = [suggestions, typed_choice]
