"""Cursor paging. A cursor names the last row seen, so rows that are added shift nothing."""

import base64
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from litestar.di import NamedDependency
from litestar.params import QueryParameter, SkipValidation
from msgspec import Meta, Struct

from muniment.base.errors import Invalid
from muniment.base.ids import format_id
from muniment.records.items.listing import Listing, Window

T = TypeVar("T")
V = TypeVar("V")

USUAL_LIMIT = 50
MOST_ROWS = 500


class Page(Struct, Generic[V]):
    """One page of a list, as the API answers it."""

    items: list[V]
    total: int
    next: Annotated[str | None, Meta(description="The `cursor` of the next page, if any.")]


def _bad_cursor() -> Invalid:
    return Invalid("This cursor is not valid. Start from the first page.", field="cursor")


@dataclass(frozen=True)
class _WindowFrom(Window):
    start: int = 0

    @property
    def offset(self) -> int:
        return self.start


@dataclass(frozen=True)
class Slice:
    """The part of a list that a request asks for with `limit` and `cursor`."""

    limit: int
    after: str

    def by_reference(self) -> Window:
        """One row more than was asked for, which tells whether a next page exists."""
        return Window(size=self.limit + 1, sort="reference", descending=False, after=self.after)

    def by_number(self) -> Window:
        if not re.fullmatch("[0-9]{0,18}", self.after):
            raise _bad_cursor()
        return Window(size=self.limit + 1, after=self.after)

    def by_position(
        self, read: Callable[[Window], Listing[T]], show: Callable[[Sequence[T]], list[V]]
    ) -> Page[V]:
        """For a service that pages by position. A row that comes or goes shifts the rest."""
        if not re.fullmatch("[0-9]{0,9}", self.after):
            raise _bad_cursor()
        start = int(self.after or 0)
        found = read(_WindowFrom(size=self.limit + 1, start=start))
        return self.page(found, lambda _: str(start + self.limit), show)

    def page(
        self, found: Listing[T], key: Callable[[T], str], show: Callable[[Sequence[T]], list[V]]
    ) -> Page[V]:
        rows, cursor = found.rows[: self.limit], None
        if len(found.rows) > self.limit:
            cursor = base64.urlsafe_b64encode(key(rows[-1]).encode()).decode().rstrip("=")
        return Page(show(rows), found.total, cursor)

    def part_of(
        self, whole: Sequence[T], id_of: Callable[[T], int], show: Callable[[Sequence[T]], list[V]]
    ) -> Page[V]:
        """For a list that its service gives all at once."""
        keys = ["", *(format_id(id_of(row)) for row in whole)]
        if self.after not in keys:
            raise _bad_cursor()
        rest = Listing(whole[keys.index(self.after) :], len(whole), Window())
        return self.page(rest, lambda row: format_id(id_of(row)), show)


async def provide_slice(
    limit: Annotated[int, QueryParameter(ge=1, le=MOST_ROWS)] = USUAL_LIMIT,
    cursor: Annotated[str, QueryParameter(description="The `next` of the page before.")] = "",
) -> Slice:
    try:
        after = base64.b64decode(cursor + "=" * (-len(cursor) % 4), b"-_", validate=True).decode()
    except ValueError:
        raise _bad_cursor() from None
    if not after.isprintable():
        raise _bad_cursor()
    return Slice(limit, after)


Paging = NamedDependency[SkipValidation[Slice]]
"""The annotation of a route's argument `paging`, which is a `Slice`."""
