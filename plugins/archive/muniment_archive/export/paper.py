"""A package cannot hold paper, so someone confirms what became of each paper part."""

from collections.abc import Sequence

from muniment.sdk import Invalid, Outdated
from muniment.sdk.access import Actor
from muniment.sdk.records import Item, Medium
from muniment.sdk.storage import reading
from muniment_archive.declarations import PAPER_CONFIRMED
from muniment_archive.export.package import Choices
from muniment_archive.export.selection import Node
from muniment_archive.settings import get_settings


def paper_in(nodes: Sequence[Node]) -> list[Item]:
    return [node.item for node in nodes if node.item.medium is not Medium.DIGITAL]


def settle_paper(actor: Actor, paper: Sequence[Item], choices: Choices) -> None:
    """Log the confirmation for each of these items, or refuse the export if it needs one."""
    if not paper:
        return
    if choices.paper_settled is not None:
        for item in paper:
            if item.id not in choices.paper_settled:
                raise Outdated(
                    "%(item)s has a paper part that nobody confirmed. Order the package again.",
                    item=item.label,
                )
    elif choices.paper_confirmed:
        with reading(actor) as work:
            for item in paper:
                work.audit(PAPER_CONFIRMED, item)
    elif choices.paper_confirmed is False or get_settings(actor).paper_needs_confirming:
        raise Invalid(
            "%(item)s has a paper part. Confirm that the paper is handed over too, or destroyed.",
            field="paper_confirmed",
            item=paper[0].label,
        )
