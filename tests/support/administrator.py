"""An administrator who does everything that can be done with backups, in any order.

There are two mount points, some disks, and up to three homes. Every act is a real command. After
each, the disks are read to see what could be restored from them; real restores bear that out.
"""

import json
import shutil
import sqlite3
import tempfile
from collections import Counter
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from click.testing import CliRunner
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from muniment.backup.format.open_target import open_with_master_key
from muniment.backup.format.snapshot_outline import Contents
from muniment.base.errors import MunimentError
from muniment.cli.main import root
from muniment.kernel.plugin_host.discovery import MAIN_PLUGINS
from muniment.operations.init import create_installation
from muniment.sdk.testing._parts import Console, SetClock
from muniment.storage.data_folder import Config, Home
from muniment.storage.master_key import read_master_key
from muniment.storage.vault import WrappedKey
from tests.support.backups import EMERGENCY

MOST_HOMES, MOST_DISKS = 3, 4
any_one = st.integers(0, 59)


@dataclass(eq=False)
class Record:
    id: int
    dossier_id: int
    reference: str
    content: bytes
    was_backed_up: bool = False
    was_destroyed: bool = False
    """By an installation that is no fork."""
    protected_by: set = field(default_factory=set)
    """The holds that a target knew when it was first destroyed."""
    held_on_a_disk: set = field(default_factory=set)
    """Those of them that were known to a disk which had the record too."""
    loss_was_named: bool = False
    was_kept_openly: bool = False
    """A home that had it took over, and logged that it keeps what another one destroyed."""


@dataclass(eq=False)
class Disk:
    path: Path
    mount: Path
    flips: int = 0
    knows: set = field(default_factory=set)
    """The disks that its last writer had seen."""


@dataclass(eq=False)
class Machine:
    path: Path
    is_fork: bool = False
    is_original: bool = True
    """False for a restored copy or a clone, until it takes over."""
    seen: set = field(default_factory=set)
    saved: tuple | None = None

    def query(self, statement, *values):
        with closing(sqlite3.connect(self.path / "main.sqlite")) as db:
            return db.execute(statement, values).fetchall()


def pick(some, number):
    return some[number % len(some)] if some else None


def first_home(folder):
    """Without plugins, which only take time here."""
    clock = SetClock()
    clock.advance(days=-1)
    create_installation(Home.at(folder), Config(), clock=clock)
    cli = Console(folder, clock)
    for name in MAIN_PLUGINS:
        cli("plugins", "disable", name)
    (plan := folder.with_name("plan.csv")).write_text("1,Cases\n")
    cli("scheme", "import", plan, "--code", "S")
    for title in ("First", "Second", "Third"):
        cli("dossier", "create", "--class", "S/1", "--title", title)
    return folder


class Administrator(RuleBasedStateMachine):
    def __init__(self, template, tally):
        super().__init__()
        self.folder, self.clock, self.numbers = Path(tempfile.mkdtemp()), SetClock(), count()
        self.tally, self.story = tally, []
        self.homes = [Machine(shutil.copytree(template, self.new_path("home")))]
        self.safe = [shutil.copy(template / "master.key", self.new_path("key"))]
        self.mounts = [self.folder / "near", self.folder / "far"]
        self.disks = [Disk(mount, mount) for mount in self.mounts]
        self.records, self.released, self.readable = [], set(), {}
        self.was_damaged = False

    def teardown(self):
        shutil.rmtree(self.folder)

    def new_path(self, kind):
        return self.folder / f"{kind}{next(self.numbers)}"

    def run(self, home, *arguments):
        """A command may refuse, but never crash."""
        self.clock.advance(seconds=1)
        words = ["--home", str(home.path), *map(str, arguments)]
        self.story.append(" ".join(words))
        done = CliRunner().invoke(root, words, catch_exceptions=False, obj=self.clock)
        self.story.append(f"    {done.exit_code}: {done.output[:1500]}")
        assert done.exit_code in (0, 1), done.output
        done.ok = done.exit_code == 0
        self.tally[f"{arguments[0]} {'done' if done.ok else 'refused'}"] += 1
        return done

    def expect(self, condition, complaint):
        if not condition:
            story = "\n".join([*self.story, complaint])
            raise AssertionError(story.replace(f"{self.folder}/", ""))

    # Reading the disks

    def key_for(self, disk):
        for key in reversed(self.safe):
            with suppress(MunimentError):
                return key, *open_with_master_key(disk.path, read_master_key(key))
        return None, None, None

    def read(self, disk):
        """For each record whose file opens, the snapshots that have it."""
        _, root_key, backup = self.key_for(disk)
        if backup is None:
            return {}
        entries = (one for one in backup.keyring.entries() if isinstance(one, WrappedKey))
        keys, found = {one.id: root_key.open_key(one) for one in entries}, {}
        for snapshot in backup.folder.snapshots()[0]:
            with suppress(MunimentError):
                for blob in Contents.of_snapshot(backup.folder, snapshot.id).blobs:
                    with suppress(MunimentError, KeyError):
                        b"".join(backup.folder.blobs.read(blob.id, keys[blob.key_id]))
                        found.setdefault(blob.record_id, []).append(snapshot.id)
        return found

    def read_disks(self):
        self.readable = {disk: self.read(disk) for disk in self.disks}

    def holds_known_to(self, disks, item_ids):
        backups = filter(None, (self.key_for(disk)[2] for disk in disks))
        known = (hold for backup in backups for hold in backup.holds().active.values())
        return {hold.id for hold in known if hold.item_id in item_ids}

    def living(self, home, kinds="'record'"):
        query = f"SELECT id, reference, dossier_id FROM items WHERE kind IN ({kinds})"
        return home.query(f"{query} ORDER BY created_at")

    def mounted(self, mount):
        return next((disk for disk in self.disks if disk.path == mount), None)

    def plug_in(self, disk):
        if disk.path != disk.mount:
            self.take_out(disk.mount)
            self.story.append(f"plug {disk.path} in at {disk.mount}")
            disk.path = disk.path.replace(disk.mount)

    def take_out(self, mount):
        if disk := self.mounted(mount):
            disk.path = disk.path.rename(self.new_path("shelf"))
            self.story.append(f"unplug {mount} to {disk.path}")
            mount.mkdir()  # An empty mount point.

    def restore_from(self, disk, *options, key=None):
        home = Machine(self.new_path("home"), is_original=False, seen={disk, *disk.knows})
        key = key or self.key_for(disk)[0] or self.safe[-1]
        return home, self.run(home, "restore", disk.path, "--master-key", key, *options)

    def content_in(self, home, record):
        return self.run(home, "get", record.reference, "--output", "-").stdout_bytes

    def add_home(self, home, number):
        if len(self.homes) == MOST_HOMES:  # One of the machines dies.
            gone = self.homes.pop(number % MOST_HOMES)
            self.story.append(f"lose {gone.path}")
            shutil.rmtree(gone.path)
        self.homes.append(home)

    # What the administrator does

    @initialize()
    def begin(self):
        """Each target has an older snapshot, which lacks some records."""
        for _ in range(2):
            for number in range(2):
                self.capture(0, number)
            for number in range(2):
                self.back_up(0, number)
        self.run(self.homes[0], "backups", "schedule", self.mounts[0], "--keep-days", 2)

    @rule(home=any_one, dossier=any_one)
    def capture(self, home, dossier):
        home = pick(self.homes, home)
        if not (dossier := pick(self.living(home, "'dossier'"), dossier)):
            self.run(home, "dossier", "create", "--class", "S/1", "--title", "Another")
            return
        (file := self.new_path("letter")).write_bytes(content := b"Letter of %s" % bytes(file))
        if (done := self.run(home, "capture", file, "--dossier", dossier[1], "--json")).ok:
            reference = json.loads(done.stdout)[0]["reference"]
            ((item_id,),) = home.query("SELECT id FROM items WHERE reference = ?", reference)
            if not home.is_fork:
                self.records.append(Record(item_id, dossier[0], reference, content))

    @rule(home=any_one, item=any_one)
    def hold(self, home, item):
        home = pick(self.homes, home)
        if item := pick(self.living(home, "'record', 'dossier'"), item):
            self.run(home, "hold", "place", item[1], "--reason", "Made up")

    @rule(home=any_one, hold=any_one)
    def release(self, home, hold):
        home = pick(self.homes, home)
        query = "SELECT holds.id, reference FROM holds JOIN items ON items.id = item_id"
        if hold := pick(home.query(f"{query} ORDER BY placed_at"), hold):
            which = ("--id", f"{hold[0]:016x}", "--reason", "Made up")
            if self.run(home, "hold", "release", hold[1], "--yes", *which).ok and not home.is_fork:
                self.released.add(hold[0])

    @rule(home=any_one, item=any_one)
    def destroy(self, home, item):
        home = pick(self.homes, home)
        if not (item := pick(self.living(home, "'record', 'dossier'"), item)):
            return
        doomed = [one for one in self.records if item[0] in (one.id, one.dossier_id)]
        known, beside_it = {}, {}
        for record in doomed:
            having = [disk for disk in self.disks if record.id in self.readable.get(disk, ())]
            known[record] = self.holds_known_to(self.disks, {record.id, record.dossier_id})
            beside_it[record] = self.holds_known_to(having, {record.id, record.dossier_id})
        if self.run(home, "destroy", item[1], *EMERGENCY).ok and not home.is_fork:
            self.expect(home.is_original, "a copy destroyed something")
            for record in doomed:
                if record.was_destroyed:
                    record.protected_by &= known[record]
                else:
                    record.was_destroyed, record.protected_by = True, known[record]
                    record.held_on_a_disk = beside_it[record]

    @rule(home=any_one, mount=any_one)
    def back_up(self, home, mount):
        home, mount = pick(self.homes, home), pick(self.mounts, mount)
        disk = self.mounted(mount)
        if home.is_fork and disk is None:
            return  # It never knew this target, so an empty folder would be a fair place.
        if disk is None and not home.query(
            "SELECT 1 FROM backup_targets WHERE path = ?", str(mount)
        ):
            return
        before = disk and self.key_for(disk)[2]
        if self.run(home, "backup", mount).ok:
            head = before and before.keyring.head
            own = home.query("SELECT value FROM counters WHERE name = 'epoch'") or [(0,)]
            self.expect(not head or head.epoch <= own[0][0], "it wrote over its successor")
            self.expect(disk and home.is_original and not home.is_fork, "it should have refused")
            home.seen.add(disk)
            disk.knows = set(home.seen)
            here = {row[0] for row in self.living(home)}
            for record in self.records:
                record.was_backed_up |= record.id in here

    @rule(disk=any_one, snapshot=any_one, fork=st.booleans(), dies=any_one)
    def restore(self, disk, snapshot, fork, dies):
        disk, options = pick(self.disks, disk), ["--fork"] * fork
        self.plug_in(disk)
        if (backup := self.key_for(disk)[2]) and snapshot % 2:
            options += ["--snapshot", pick(backup.folder.snapshot_ids(), snapshot // 2)]
        home, _ = self.restore_from(disk, *options)
        if (home.path / "muniment.toml").exists():
            if fork:
                home.is_fork, home.seen = True, set()
            self.add_home(home, dies)

    @rule(disk=any_one, snapshot=any_one, dies=any_one)
    def recover(self, disk, snapshot, dies):
        self.restore(disk, snapshot, False, dies)
        self.take_over(len(self.homes) - 1)

    @rule(
        home=any_one,
        item=any_one,
        away=any_one,
        dies=any_one,
        snapshot=any_one,
        whole=st.booleans(),
        returns=st.booleans(),
    )
    def miss_a_hold(self, home, item, away, dies, snapshot, whole, returns):
        """Chance alone seldom finds the worst order: the one disk that knows a hold is away."""
        first, second = self.mounts[away % 2], self.mounts[1 - away % 2]
        without, with_hold = self.mounted(first), self.mounted(second)
        held = pick(self.living(pick(self.homes, home), "'record', 'dossier'"), item)
        if not (without and with_hold and held):
            return
        self.take_out(first)
        self.hold(home, item)
        self.take_out(second)
        self.recover(self.disks.index(without), snapshot, dies)
        there = [row[0] for row in self.living(self.homes[-1], "'record', 'dossier'")]
        if (doomed := held[2] if whole and held[2] else held[0]) in there:
            self.destroy(len(self.homes) - 1, there.index(doomed))
        if returns:
            self.plug_in(with_hold)
            self.let_time_pass(len(self.homes) - 1, 0)

    @rule(home=any_one)
    def take_over(self, home):
        home = pick(self.homes, home)
        if self.run(home, "take-over").ok:
            self.expect(not home.is_fork, "a fork took over")
            home.is_original = True

    @rule(home=any_one)
    def resume(self, home):
        self.run(pick(self.homes, home), "retention", "resume", "--yes")

    @rule(home=any_one, dies=any_one)
    def clone(self, home, dies):
        home = pick(self.homes, home)
        path = shutil.copytree(home.path, self.new_path("home"))
        self.story.append(f"clone {home.path} to {path}")
        clone = Machine(path, home.is_fork, False, set(home.seen))
        self.run(clone, "backups", "list")  # Never run beside its original, it would be a move.
        self.add_home(clone, dies)

    @rule(home=any_one)
    def save_or_roll_back(self, home):
        home = pick(self.homes, home)
        if home.saved is None:
            self.story.append(f"save {home.path}")
            stash = shutil.copytree(home.path, self.new_path("saved"))
            home.saved = (stash, home.is_original, set(home.seen))
            return
        self.story.append(f"roll back {home.path}")
        (stash, home.is_original, home.seen), home.saved = home.saved, None
        shutil.rmtree(home.path)
        stash.rename(home.path)

    @rule(home=any_one)
    def rotate(self, home):
        home = pick(self.homes, home)
        if self.run(home, "keys", "rotate").ok and not home.is_fork:
            self.expect(home.is_original, "a copy replaced the master key")
            self.safe.append(shutil.copy(home.path / "master.key", self.new_path("key")))

    @rule(mount=any_one)
    def unplug(self, mount):
        self.take_out(pick(self.mounts, mount))

    @rule(disk=any_one)
    def plug(self, disk):
        self.plug_in(pick(self.disks, disk))

    @precondition(lambda self: len(self.disks) < MOST_DISKS)
    @rule(disk=any_one)
    def copy_disk(self, disk):
        disk = pick(self.disks, disk)
        path = shutil.copytree(disk.path, self.new_path("shelf"))
        self.story.append(f"copy {disk.path} to {path}")
        self.disks.append(Disk(path, disk.mount, disk.flips, set(disk.knows)))

    @rule(disk=any_one, place=st.randoms(use_true_random=False))
    def flip_a_bit(self, disk, place):
        disk = pick(self.disks, disk)
        files = [
            one for one in sorted(disk.path.rglob("*")) if one.is_file() and one.stat().st_size
        ]
        content = bytearray((file := files[int(place.random() * 0.999 * len(files))]).read_bytes())
        content[int(place.random() * 0.999 * len(content))] ^= 1 << place.randrange(8)
        before = self.read(disk)
        file.write_bytes(content)
        self.story.append(f"flip a bit in {file}")
        disk.flips, self.was_damaged = disk.flips + 1, True
        if disk.flips == 1 and "blobs" not in file.parts:
            self.expect(self.read(disk) == before, "one damaged file cost a record")

    @rule(home=any_one, days=st.sampled_from([0, 3]))
    def let_time_pass(self, home, days):
        self.clock.advance(days=days)
        home = pick(self.homes, home)
        self.expect(self.run(home, "work", "--until-idle").ok, "the background work failed")

    @rule(home=any_one, mount=any_one, snapshot=any_one)
    def check(self, home, mount, snapshot):
        """What passes the check restores, with that home's present key and no other disk."""
        home, mount = pick(self.homes, home), pick(self.mounts, mount)
        if not self.run(home, "backups", "check", mount).ok:
            return
        home.seen.add(disk := self.mounted(mount))
        disk.flips, key, readable = 0, home.path / "master.key", self.read(disk)
        others = [one for one in self.disks if one is not disk and one.path == one.mount]
        for other in others:
            self.take_out(other.mount)
        chosen = pick(self.key_for(disk)[2].folder.snapshot_ids(), snapshot)
        copy, done = self.restore_from(disk, "--snapshot", chosen, key=key)
        names_a_hold = "in spite of a hold" in done.output and "is missing" not in done.output
        self.expect(done.ok or names_a_hold, "it passed the check, and does not restore")
        self.expect(self.run(copy, "verify").ok, "it passed the check, and does not verify")
        living = {row[0] for row in self.living(copy)}
        for record in self.records:
            is_there = chosen in readable.get(record.id, ())
            self.expect(is_there == (record.id in living), f"{record.reference} is not as read")
            if is_there:
                self.expect(self.content_in(copy, record) == record.content, "wrong content")
        self.tally["checks borne out by a restore"] += 1
        shutil.rmtree(copy.path)
        for other in others:
            self.plug_in(other)

    # What must always be true

    @invariant()
    def nothing_is_lost_and_nothing_comes_back(self):
        self.tally["steps"] += 1
        self.read_disks()
        kept = "SELECT subject_id FROM audit_events WHERE action = 'backup.item_kept'"
        kept_ids = {row[0] for home in self.homes for row in home.query(kept)}
        for record in self.records:
            record.was_kept_openly |= record.id in kept_ids
            is_owed = not record.was_destroyed or record.protected_by - self.released
            if record.was_backed_up and is_owed and not record.loss_was_named:
                self.demand(record)
        for home in self.homes:
            self.check_receipts(home)

    def is_restorable(self, record):
        return any(record.id in found for found in self.readable.values())

    def demand(self, record):
        """It can be restored from some disk, or else a check or a restore names the loss."""
        if self.is_restorable(record):
            self.tally["held records saved from a destruction"] += record.was_destroyed
            return
        still_held = (record.held_on_a_disk & record.protected_by) - self.released
        self.expect(
            self.was_damaged or not still_held, f"a disk gave up {record}, knowing its hold"
        )
        for disk in self.disks:
            self.plug_in(disk)
            said = [self.run(home, "backups", "check", disk.path) for home in self.homes]
            backup = self.key_for(disk)[2]
            for snapshot_id in backup.folder.snapshot_ids() if backup else ():
                copy, done = self.restore_from(disk, "--snapshot", snapshot_id)
                shutil.rmtree(copy.path, ignore_errors=True)
                said.append(done)
            is_wreck = disk.flips > 1 and not any(done.ok for done in said[: len(self.homes)])
            is_named = any(not done.ok and record.reference in done.output for done in said)
            record.loss_was_named |= is_named or is_wreck
        self.read_disks()
        self.tally["losses that were mended or named"] += 1
        self.expect(record.loss_was_named or self.is_restorable(record), f"{record} is lost")

    def check_receipts(self, home):
        complete = home.query(
            "SELECT owner_id FROM tombstones JOIN destructions ON number = destruction "
            "WHERE completed_at IS NOT NULL"
        )
        for record in self.records:
            if (record.id,) in complete and not record.was_kept_openly:
                self.tally["receipts held against the disks"] += 1
                for disk in home.seen:
                    self.expect(
                        record.id not in self.readable[disk],
                        f"{home.path} calls {record.reference} gone, but {disk.path} has it",
                    )


def play(*, steps, seed_number, length=50):
    """At least this many steps, in stories of up to `length`. Returns what happened how often."""
    tally = Counter()
    options = settings(
        max_examples=5,
        stateful_step_count=length,
        deadline=None,
        database=None,
        derandomize=False,
        phases=[Phase.generate],  # Ids are random, so a story cannot be replayed to shrink it.
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    with tempfile.TemporaryDirectory() as folder:
        template = first_home(Path(folder, "home"))
        seeds = count(seed_number * 1000)
        while tally["steps"] < steps:
            story = seed(next(seeds))(lambda: Administrator(template, tally))
            run_state_machine_as_test(story, settings=options)
    return tally
