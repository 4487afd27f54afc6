"""What the tests of backups and recovery do again and again."""

import json
import shutil
from contextlib import contextmanager

from muniment.kernel.installation import Installation
from muniment.sdk.testing._parts import Console
from muniment.storage.data_folder import Home
from tests.support.office import Office

EMERGENCY = ("--emergency", "--authority", "The mayor", "--reason", "Flood", "--yes")
LAWFUL = ("--authority", "GDPR 17", "--reason", "Asked for", "--yes")


def content(cli, record):
    return cli("get", record.label, "--output", "-").stdout_bytes


def all_output(cli, record):
    """Of every command that could tell something about it."""
    cli("work", "--until-idle")
    commands = [
        ("show", record.label),
        ("history", record.label),
        ("history",),
        ("search", "zebrafink"),
    ]
    reports = [("report", name) for name in ("audit", "dossiers", "duplicates", "decisions")]
    return json.dumps([cli.json(*command) for command in (*commands, *reports)]).lower()


def state(cli, item):
    return cli.json("show", item.label)["state"]


def held(cli):
    return sorted(hold["reference"] for hold in cli.json("hold", "list"))


def doctor(cli, status=0):
    """What it says of the backups that is not well."""
    found = (one for one in cli.json("doctor", status=status) if one["part"] == "backups")
    return " ".join(f"{one['text']} {one['mend']}" for one in found if one["verdict"] != "ok")


def clone(cli, name="clone"):
    """As `cp -a` makes one."""
    return Console(shutil.copytree(cli.home, cli.home.with_name(name)))


@contextmanager
def office_at(cli, clock=None):
    with Installation.open(Home.at(cli.home), clock=clock) as installation:
        yield Office(installation)


@contextmanager
def unplugged(target):
    """It leaves an empty mount point, and yields where the disk lies meanwhile."""
    away = target.rename(target.with_name(f"{target.name}-away"))
    target.mkdir()
    yield away
    away.replace(target)


def flip_a_bit(file, at=0.5):
    content = bytearray(file.read_bytes())
    content[int(at * len(content))] ^= 1
    file.write_bytes(content)
