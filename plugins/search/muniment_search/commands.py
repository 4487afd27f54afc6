"""`muniment search`."""

import click

from muniment.sdk.cli import acting, command, json_option, note, print_json
from muniment.sdk.records import Window


@command("search")
@click.argument("query")
@click.option("--limit", type=click.IntRange(0, 10**6), default=25, show_default=True)
@json_option
def search(query: str, limit: int, as_json: bool) -> None:
    """Find dossiers and records by their words.

    All words must occur; put a phrase between double quotes.
    """
    from muniment_search import service

    with acting() as actor:
        listing = service.search(actor, query, Window(size=max(limit, 1)))
        if service.is_behind(actor):
            note("Recent changes are not indexed yet: run `muniment work --until-idle` or `serve`.")
    hits = [
        {
            "reference": hit.item.reference,
            "title": hit.item.title,
            "kind": hit.item.kind,
            "snippet": " ".join("".join(span.text for span in hit.snippet).split()),
        }
        for hit in listing.rows[:limit]
    ]
    if as_json:
        print_json({"total": listing.total, "hits": hits})
        return
    for hit in hits:
        click.echo(f"{hit['reference']}  {hit['title']}\n    {hit['snippet']}".rstrip())
    click.echo(f"{len(hits)} of {listing.total} found.")
