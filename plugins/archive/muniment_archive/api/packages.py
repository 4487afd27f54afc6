"""Ordering an archive package, and fetching it once it has been made."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from muniment.sdk import format_id, parse_id
from muniment.sdk.api import (
    ApiPage,
    Body,
    Call,
    Caller,
    Id,
    JSONBody,
    Paging,
    PathId,
    Response,
    endpoint,
    to_response,
)
from muniment.sdk.records import get_items
from muniment.sdk.web import Reply
from muniment_archive import orders
from muniment_archive.declarations import EXPORT
from muniment_archive.export.package import Choices, Tally


class PackageOrder(Body):
    format: Annotated[str, Meta(description="bagit, mdto, eark, paczka, or one from a plugin.")]
    convert: Annotated[bool, Meta(description="Add a PDF beside images and office files.")] = False
    paper_confirmed: Annotated[
        bool,
        Meta(description="Each paper part is handed over too, or destroyed. Needed if it has any."),
    ] = False

    def choices(self, call: Call) -> Choices:
        return Choices(self.format, self.convert, call.language, self.paper_confirmed)


class PackageFindingView(Struct):
    item: Id
    reference: str
    finding: str


class PackageView(Struct):
    id: Id
    item: Id | None
    disposal_list: Id | None
    format: str
    state: Annotated[
        Literal["making", "ready", "failed", "gone"],
        Meta(
            description="It is gone after 7 days, or once something in it is destroyed or hidden."
        ),
    ]
    per_cent: int
    created_at: datetime
    finished_at: datetime | None
    problem: str | None
    dossiers: int
    records: int
    files: int
    findings: list[PackageFindingView]


def package_view(call: Call, order: orders.Order) -> PackageView:
    tally = order.tally or Tally()
    state: Literal["making", "ready", "failed", "gone"] = "making"
    if order.problem:
        state = "failed"
    elif order.finished_at:
        state = "ready" if orders.stored_export(call.actor, order) else "gone"
    visible = get_items(call.actor, {finding.item_id for finding in tally.findings})
    return PackageView(
        format_id(order.id),
        format_id(order.item_id) if order.item_id else None,
        format_id(order.list_id) if order.list_id else None,
        order.format,
        state,
        order.per_cent,
        order.created_at,
        order.finished_at,
        call.translate(order.problem) if order.problem else None,
        tally.dossiers,
        tally.records,
        tally.files,
        [
            PackageFindingView(format_id(one.item_id), one.label, call.translate(one.message))
            for one in dict.fromkeys(tally.findings)
            if one.item_id in visible
        ],
    )


@endpoint("POST", "/archive/items/{item_id}/packages", EXPORT, status=202)
def order_package(call: Caller, item_id: PathId, data: JSONBody[PackageOrder]) -> PackageView:
    """Order a package of a scheme, class, dossier, volume or record.

    It is made in the background. Ask for it until its `state` is `ready`, and then download it.
    """
    order = orders.order_package(call.actor, data.choices(call), item_id=parse_id(item_id))
    return package_view(call, order)


@endpoint("GET", "/archive/packages", EXPORT)
def list_packages(call: Caller, paging: Paging) -> ApiPage[PackageView]:
    """List your packages of the last 30 days, newest first."""
    return paging.part_of(
        orders.own_orders(call.actor),
        lambda order: order.id,
        lambda some: [package_view(call, order) for order in some],
    )


@endpoint("GET", "/archive/packages/{package_id}", EXPORT)
def get_package(call: Caller, package_id: PathId) -> PackageView:
    """Show how far one of your packages is, and what was found in making it."""
    return package_view(call, orders.get_order(call.actor, parse_id(package_id)))


@endpoint("GET", "/archive/packages/{package_id}/content", EXPORT, downloads=True)
def download_package(call: Caller, package_id: PathId) -> Response[bytes]:
    """Download one of your packages as a ZIP."""
    export, chunks = orders.download(call.actor, parse_id(package_id))
    return to_response(Reply.attachment(export.name, chunks, "application/zip", export.size))


ROUTES = (order_package, list_packages, get_package, download_package)
