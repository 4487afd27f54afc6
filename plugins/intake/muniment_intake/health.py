"""How each source is doing, for `muniment doctor` and `muniment intake sources`."""

from collections.abc import Iterator

from muniment.sdk.access import Actor
from muniment.sdk.health import Check, Verdict
from muniment.sdk.storage import reading
from muniment_intake.scans.watching import ASIDE, count_set_aside
from muniment_intake.sources import Folder, Mailbox, all_sources, last_look


def standing_of(actor: Actor, source: Folder | Mailbox) -> dict[str, str]:
    with reading(actor) as work:
        look = last_look(work, source)
    problems = [str(look.problem)] if look.problem else []
    if isinstance(source, Mailbox):
        kind, place = "mailbox", f"{source.username} at {source.host}, {source.folder}"
        problems += [f"Message {uid} was left behind: {why}" for uid, why in look.left[:10]]
    else:
        kind, place = "folder", source.path
        if aside := count_set_aside(source):
            problems.append(f"Files set aside in {ASIDE}/, each with its reason: {aside}.")
    return {"name": source.name, "kind": kind, "place": place, "problem": " ".join(problems)}


def checks(actor: Actor) -> Iterator[Check]:
    with reading(actor) as work:
        sources = all_sources(work)
    for row in (standing_of(actor, one) for one in sources):
        if row["problem"]:
            mend = "Mend that, and run `muniment intake fetch`."
            yield Check("intake", Verdict.WARNING, f"{row['name']}: {row['problem']}", mend)
        else:
            yield Check("intake", Verdict.OK, f"{row['name']}: {row['place']}")
