"""Results as the API and the command show them."""

import datetime
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Annotated

from msgspec import Meta, Struct

from muniment.sdk import Message, format_id
from muniment.sdk.records import Kind
from muniment_search.language.snippets import Span
from muniment_search.service import Results


class HitView(Struct):
    id: str
    reference: Annotated[str, Meta(description="For a class, its code.")]
    title: str
    kind: Kind
    place: Annotated[list[str], Meta(description="What it stands in, from the top.")]
    snippet: str
    highlights: Annotated[
        list[list[int]], Meta(description="Start and end, in the snippet's characters.")
    ]
    earlier_version: Annotated[
        int | None,
        Meta(description="The version of a held record that matched, if it is not the newest."),
    ] = None
    file: Annotated[
        str | None, Meta(description="The id of the file that the snippet is from.")
    ] = None
    part: Annotated[
        list[int],
        Meta(
            description="If the match is in a file packed in that one: its position at each level."
        ),
    ] = []
    page: Annotated[int | None, Meta(description="Of the match, from 1, if it is known.")] = None
    date: Annotated[datetime.date | None, Meta(description="The document's own date.")] = None
    sender: str | None = None


class ChoiceView(Struct):
    value: Annotated[str, Meta(description="To pass as the filter of this name.")]
    label: str
    count: int


class ResultsView(Struct):
    total: int
    hits: list[HitView]
    facets: dict[str, list[ChoiceView]]
    notes: list[str]
    did_you_mean: str | None


def _highlights(spans: Sequence[Span]) -> list[list[int]]:
    ends = accumulate(len(span.text) for span in spans)
    return [
        [end - len(span.text), end] for span, end in zip(spans, ends, strict=True) if span.matches
    ]


def results_view(found: Results, say: Callable[[Message | str], str]) -> ResultsView:
    hits = [
        HitView(
            format_id(hit.item.id),
            hit.item.label,
            hit.item.title,
            hit.item.kind,
            [step.label for step in hit.place],
            "".join(span.text for span in hit.snippet).replace("\n", " "),
            _highlights(hit.snippet),
            hit.earlier_version,
            format_id(hit.location.file.id) if hit.location else None,
            list(hit.location.part) if hit.location else [],
            hit.page,
            hit.item.date,
            hit.item.sender or None,
        )
        for hit in found.rows
    ]
    facets = {
        name: [ChoiceView(one.value, say(one.label), one.count) for one in choices]
        for name, choices in found.facets.items()
    }
    return ResultsView(found.total, hits, facets, list(map(say, found.notes)), found.correction)
