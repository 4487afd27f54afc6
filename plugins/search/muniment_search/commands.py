"""`muniment search` and `muniment search-index`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from muniment.sdk.cli import (
    acting,
    command,
    group,
    json_option,
    note,
    print_json,
    print_table,
    write_output,
)

_ORDERS = (
    "relevance",
    "date",
    "-date",
    "title",
    "-title",
    "reference",
    "-reference",
    "dated",
    "-dated",
)


@command("search")
@click.argument("query", nargs=-1)
@click.option("--limit", type=click.IntRange(0, 10**6), default=25, show_default=True)
@click.option("--page", type=click.IntRange(1, 10**6), default=1, help="In steps of the limit.")
@click.option("--sort", type=click.Choice(_ORDERS), help="By default the best match first.")
@click.option("--in", "inside", metavar="REF", help="Only in this dossier, or in SCHEME/CODE.")
@click.option("--within", multiple=True, metavar="QUERY", help="Search within the results.")
@click.option("--facets", is_flag=True, help="Also count the hits by class, type, year and so on.")
@click.option("--save", "save_as", metavar="NAME", help="Keep this search.")
@click.option("--saved", metavar="NAME", help="Start from a search that was kept.")
@click.option("--output", type=click.Path(path_type=Path), help="All hits, as .pdf, .xlsx or .csv.")
@json_option
def search(query: tuple[str, ...], limit: int, page: int, as_json: bool, **options: Any) -> None:
    """Find classes, dossiers and records by their words.

    All words must occur, in some form. "A phrase", "near words"~5, OR, NOT, brackets, wild*cards,
    title:word, date:2024..2025 and "this month" work too.
    """
    from muniment.sdk import Invalid, format_id
    from muniment.sdk.cli import item_named
    from muniment.sdk.records import Window
    from muniment.sdk.reports import Format
    from muniment_search import queries, service
    from muniment_search.export import export_hits
    from muniment_search.views import results_view

    output: Path | None = options["output"]
    if not (query or options["saved"]):
        raise click.UsageError("Give a QUERY, or --saved.")
    if output and output.suffix.lower()[1:] not in list(Format):
        raise click.BadParameter("it must end in .pdf, .xlsx or .csv.", param_hint="--output")
    with acting() as actor:
        wanted = service.Search()
        if options["saved"]:
            if (kept := queries.saved_as(actor, options["saved"])) is None:
                names = ", ".join(one.name for one in queries.saved_searches(actor)) or "-"
                raise Invalid(
                    "You have no saved search of that name. You have: %(names)s", names=names
                )
            wanted = kept.search
        texts = (*wanted.texts, " ".join(query), *options["within"])
        wanted = replace(wanted, texts=texts, order=options["sort"] or wanted.order)
        if options["inside"] is not None:
            inside = format_id(item_named(actor, options["inside"]).id)
            wanted = replace(wanted, filters=replace(wanted.filters, inside=inside))
        if options["save_as"] is not None:
            queries.save(actor, options["save_as"], wanted)
        if output:
            write_output(
                output,
                [export_hits(actor, wanted, Format(output.suffix.lower()[1:]), "en").content],
            )
        window = Window(page, max(limit, 1))
        found = service.search(actor, wanted, window, facets=options["facets"], snippets=limit > 0)
        if service.is_behind(actor):
            note("Recent changes are not indexed yet: run `muniment work --until-idle` or `serve`.")
    view = results_view(replace(found, rows=found.rows[:limit]), str)
    for line in (
        *view.notes,
        *([f"Did you mean: {view.did_you_mean}"] if view.did_you_mean else []),
    ):
        note(line)
    if as_json:
        import msgspec

        print_json(msgspec.to_builtins(view))
        return
    for hit in view.hits:
        earlier = f" (in version {hit.earlier_version})" if hit.earlier_version else ""
        page_number = f", page {hit.page}" if hit.page else ""
        click.echo(
            f"{hit.reference}  {hit.title}{earlier}{page_number}\n    {hit.snippet}".rstrip()
        )
    click.echo(f"{len(view.hits)} of {view.total} found.")
    print_table(
        (name, one.label, one.count) for name, choices in view.facets.items() for one in choices
    )


@group("search-index")
def search_index() -> None:
    """Show the state of the search index, or rebuild it."""


@search_index.command()
@json_option
def status(as_json: bool) -> None:
    """Count the indexed items, and the files by how their text fared."""
    from muniment_search.upkeep import index_state

    with acting() as actor:
        state = index_state(actor)
    if as_json:
        files = {name: count for name, _, count in state.files}
        print_json(
            {
                "items": state.items,
                "progress": state.progress,
                "files": files,
                "ocr": state.languages,
            }
        )
    else:
        rows = [(count, words) for _, words, count in state.files]
        print_table([(state.items or 0, "items in the index"), *rows])
    if state.progress is not None:
        note(f"It is being rebuilt: {state.progress}%.")
    if state.to_install:
        note(f"For OCR in every language, install (on Debian): {state.to_install}")


@search_index.command()
@click.option(
    "--texts", is_flag=True, help="Also try again the files that could not be read whole."
)
def rebuild(texts: bool) -> None:
    """Make a new index beside the live one, and swap it in. Searching goes on meanwhile."""
    from muniment.sdk.access import system_actor
    from muniment_search.indexer import Indexer
    from muniment_search.upkeep import request_rebuild

    with acting() as actor:
        request_rebuild(actor, texts_too=texts, now=True)
        Indexer(system_actor(actor.installation), lambda done: note(f"{done}%")).rebuild()
    click.echo("The index has been rebuilt.")
