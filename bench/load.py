"""Signed-in users who each act every one to three seconds (RMA-99)."""

import asyncio
import random
import time
from collections import defaultdict
from pathlib import Path

from bench import corpus
from bench.client import Client, one_by_one
from bench.running import muniment, pace_of_machine, report, report_times
from bench.town import Town
from muniment.accounts.groups import add_group, set_membership
from muniment.kernel.installation import Installation
from muniment.kernel.unit_of_work import changing
from muniment.records.filing.dossiers import create_dossier
from muniment.records.items.item import Item
from muniment.records.items.listing import all_within
from muniment.records.metadata.details import Details
from muniment.sdk.testing._postgresql import postgresql_server
from muniment.storage.data_folder import Home
from tests.support.office import Office
from tests.support.processes import serving

MIX = {"browse": 35, "search": 20, "open": 40, "upload": 5}


def _add_users(town: Town, home: Path, users: int) -> tuple[list[Item], list[Item]]:
    """All read one dossier and write in their own. One in ten also has the single grants."""
    with Installation.open(Home.at(home)) as installation:
        office, own = Office(installation), []
        with changing(operator := office.operator):
            staff, few = add_group(operator, "staff"), add_group(operator, "few")
            office.grant(town.dossiers[0], staff)
            for record in town.singles:
                office.grant(record, few)
            for number in range(users):
                own.append(create_dossier(operator, town.dossiers[0].class_id, Details("Own")))
                user = office.user(f"user{number}", "contributor", write=own[-1])
                for group in (staff,) if number % 10 else (staff, few):
                    set_membership(operator, group.id, user.id, member=True)
        office.catch_up()
        return own, all_within(operator, town.dossiers[0])


async def _run(
    address: str, town: Town, own: list[Item], records: list[Item], seconds: int
) -> None:
    clients, words = [Client(address) for _ in own], corpus.queries(5000)
    times, errors = defaultdict(list), []
    for first in range(0, len(own), 5):
        together = enumerate(clients[first : first + 5], first)
        await asyncio.gather(*(client.sign_in(f"user{number}") for number, client in together))

    async def act(client: Client, dossier: Item, chance: random.Random) -> None:
        due = time.perf_counter() + chance.uniform(0, 2)
        while due < until:
            await asyncio.sleep(due - time.perf_counter())
            match kind := chance.choices(list(MIX), list(MIX.values()))[0]:
                case "browse":
                    long = f"{town.dossiers[0].url}?page={chance.randint(1, 20)}"
                    request = client.send(chance.choice(["/", dossier.url, long]))
                case "search":
                    request = client.search(chance.choice(words))
                case "open":
                    request = client.send(chance.choice(records).url)
                case _:
                    file = chance.choice(town.files)
                    request = client.upload(f"{dossier.url}/upload", file.name, file.read_bytes())
            due = time.perf_counter() + chance.uniform(1, 3)
            try:
                times[kind] += await one_by_one([asyncio.wait_for(request, 60)])
            except (OSError, EOFError) as error:
                errors.append(error)

    until = time.perf_counter() + seconds
    await asyncio.gather(*map(act, clients, own, map(random.Random, range(len(own)))))
    every = [one for some in times.values() for one in some]
    report("  Actions", f"{len(every) / seconds:.0f} a second, {len(errors)} errors {errors[:1]}")
    for kind, some in {"all": every, **times}.items():
        report_times(f"  {kind.capitalize()}", some)


def time_load(town: Town, crowds: list[int], seconds: int) -> None:
    own, records = _add_users(town, home := town.copy("load").home, max(crowds))

    def run(engine: str) -> None:
        for users in crowds:
            print(f"{users} users for {seconds} s on {engine}; {pace_of_machine()}", flush=True)
            with serving("--home", home, "serve", "--processes", 2) as server:
                asyncio.run(_run(server.address, town, own[:users], records, seconds))
                assert "level=error" not in server.output(), server.output()

    run("SQLite")
    with postgresql_server(durable=True) as server:
        muniment(home, "relocate", "--database", server.create(), "--vault", server.create())
        run("PostgreSQL")
