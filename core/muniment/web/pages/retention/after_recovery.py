"""The page on which a records manager lets destruction go on after a recovery."""

from markupsafe import Markup

from muniment.backup.targets import is_connected, known_targets
from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.kernel.live_status import restoration_of
from muniment.kernel.permissions import DESTROY
from muniment.kernel.unit_of_work import reading
from muniment.operations.recovery_summary import awaited_summary, resume_destruction
from muniment.web.framework.declarations import FORM, Panel, Slot, page
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


@page("/retention/recovery", DESTROY, FORM)
def recovery(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            if not visit.form["checked"]:
                raise Invalid("Tick this once you have checked the holds.", field="checked")
            resume_destruction(visit.actor, visit.form.number("revision", 0))
            return visit.redirect("/", Message("Destruction has been resumed."))
    with reading(visit.actor) as work:
        absent = [one for one in known_targets(work) if not is_connected(work.installation, one)]
    return visit.render(
        "retention/recovery.html", summary=awaited_summary(visit.actor), absent=len(absent)
    )


def _paused(visit: Visit) -> str:
    with reading(visit.actor) as work:
        is_paused = restoration_of(work).unconfirmed
    return visit.fragment("retention/paused.html") if is_paused else Markup()


PAUSED = Panel(Slot.HOME, DESTROY, _paused)


PAGES = [recovery]
