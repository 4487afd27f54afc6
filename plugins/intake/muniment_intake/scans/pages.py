"""Pages: the sheet that is laid before a scan."""

import segno
from markupsafe import Markup

from muniment.sdk import N_
from muniment.sdk.access import CAPTURE_RECORDS, Right
from muniment.sdk.records import Kind, State, get_item
from muniment.sdk.web import ItemOffer, Reply, Visit, page, render_item
from muniment_intake.scans.splitting import SEPARATOR


@page("/intake/sheets/{item_id}", CAPTURE_RECORDS)
def sheet(visit: Visit, item_id: int) -> Reply:
    holder = get_item(visit.actor, item_id, Kind.DOSSIER, Kind.VOLUME, right=Right.WRITE)
    code = segno.make_qr(f"{SEPARATOR}:{holder.label}", error="q")
    drawn = Markup(code.svg_inline(scale=10, light="#fff", omitsize=True, svgclass=None))  # noqa: S704
    return render_item(visit, "intake/sheet.html", holder, code=drawn)


OFFER = ItemOffer(
    N_("Sheet for the scanner"),
    sheet,
    (Kind.DOSSIER, Kind.VOLUME),
    Right.WRITE,
    lambda visit, item: item.state is State.OPEN,
)
