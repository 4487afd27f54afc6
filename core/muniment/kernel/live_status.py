"""Whether this is the live installation, and so what it may destroy, send and write to."""

import zlib
from dataclasses import dataclass, replace
from datetime import datetime
from enum import Enum

import sqlalchemy as sa

from muniment.base.errors import NotLive
from muniment.base.messages import N_, Message
from muniment.kernel.definitions import Definition, load_settings, store
from muniment.kernel.installation import Installation
from muniment.kernel.unit_of_work import Work
from muniment.storage.machine_identity import Location, locate
from muniment.storage.tables.backups import targets


class LiveStatus(Enum):
    LIVE = "live"
    RESTORED = "restored"
    """From `restore` until `take-over`."""
    CLONE = "clone"
    """A copy of the live installation's home or database."""
    SUPERSEDED = "superseded"
    """Another installation has written to one of its targets."""
    ROLLED_BACK = "rolled back"
    """One of its targets knows of things that this same home did, and has forgotten."""
    FORK = "fork"
    """An independent installation for tests."""

    @property
    def is_alarming(self) -> bool:
        """Nobody asked for it."""
        return self in (LiveStatus.CLONE, LiveStatus.SUPERSEDED, LiveStatus.ROLLED_BACK)

    @property
    def notice(self) -> str:
        """For everyone, on every page."""
        return {
            "live": "",
            "restored": N_("This is a restored copy, not the live installation."),
            "clone": N_("This is a copy, not the live installation."),
            "superseded": N_(
                "Another installation has taken over from this one. Ask an administrator which "
                "one to use."
            ),
            "rolled back": N_(
                "This installation has been set back to an earlier state. Tell an administrator."
            ),
            "fork": N_("This is a test installation. It sends and fetches nothing."),
        }[self.value]


@dataclass(frozen=True)
class Rival:
    """A target whose last writer had another history than ours."""

    folder: str
    writer: str
    is_our_future: bool
    """The writer was this home itself, before it was rolled back."""
    revives: bool = False
    """Something that was destroyed then is readable here."""

    @property
    def message(self) -> Message:
        if self.revives:
            return Message(
                "This installation has been rolled back, and has records that the backup in "
                "%(path)s says were destroyed. `muniment take-over --preview` names them, and "
                "`muniment take-over` destroys them again. To keep the newer work too, restore the "
                "newest backup into an empty folder instead. If you did not roll it back, a copy "
                "of this machine destroyed them: then use `muniment take-over --keep-records`.",
                path=self.folder,
            )
        if self.is_our_future:
            return Message(
                "This installation has been rolled back: the backup in %(path)s is ahead of it. "
                "Restore the newest backup into an empty folder, or go on from here with "
                "`muniment take-over`.",
                path=self.folder,
            )
        return Message(
            "Another installation (%(writer)s) has taken over the backup in %(path)s. Stop one of "
            "the two. If this is the real one, run `muniment take-over` here.",
            writer=self.writer or "0.1.0",
            path=self.folder,
        )


@dataclass(frozen=True, kw_only=True)
class Restoration(Definition):
    KIND = "restoration"
    is_copy: bool = False
    """True from the restore until `muniment take-over`."""
    partial: bool = False
    """It has only a part of the records, so no backup of it may pass for a whole one."""
    folder: str = ""
    snapshot: str = ""
    is_fork: bool = False
    location: Location | None = None
    """Where the live installation runs."""
    clone_location: Location | None = None
    """Here it has run beside its original, so it stays a clone even if that goes."""
    rival: Rival | None = None
    taken_over_at: datetime | None = None
    continued_epoch: int | None = None
    """That of the installation which the last take-over continued. None if it ousted a rival."""
    unconfirmed: bool = False
    """True from a take-over until a records manager lets destruction go on."""
    since_event: int = 0
    """The end of the audit log when the last recovery began."""
    lost_from: datetime | None = None
    lost_until: datetime | None = None
    lost_references: int = 0
    """How many were given out in the time that was lost."""


def restoration_of(work: Work) -> Restoration:
    return load_settings(work, Restoration)


def change_restoration(work: Work, **changes: object) -> Restoration:
    # Under the installation's own key, which a vault that is rebuilt cannot lack.
    changed = replace(restoration_of(work), **changes)  # type: ignore[arg-type]
    return store(work, changed, work.installation.vault.installation_key)


def _locate(installation: Installation) -> Location:
    return locate(installation.home, installation.config, installation.database)


def location_of(installation: Installation) -> Location:
    return installation.shared(_locate)


def _is_clone(work: Work, state: Restoration) -> bool:
    here, original = location_of(work.installation), state.location
    if original is None or here.is_same(original):
        return False
    if state.clone_location:  # It stays one wherever it is moved or copied to.
        return True
    could_have_moved = not here.database and here.is_same_machine(original)
    if could_have_moved and not original.still_holds(work.installation.id):
        return False
    # A copy that shares nothing with its original can do it no harm.
    shares_a_store = bool(here.store) and here.store == original.store
    return shares_a_store or bool(work.db.scalar(sa.select(sa.exists().select_from(targets))))


def live_status_of(work: Work) -> LiveStatus:
    state = restoration_of(work)
    if state.is_copy:
        return LiveStatus.RESTORED
    if _is_clone(work, state):
        return LiveStatus.CLONE
    if state.rival:
        return LiveStatus.ROLLED_BACK if state.rival.is_our_future else LiveStatus.SUPERSEDED
    return LiveStatus.FORK if state.is_fork else LiveStatus.LIVE


def note_location(work: Work) -> None:
    """For an installation that is known not to be a clone."""
    here = location_of(work.installation)
    if restoration_of(work).location != here:
        change_restoration(work, location=here)


def why_not_live(work: Work) -> Message | None:
    state, standing = restoration_of(work), live_status_of(work)
    if standing is LiveStatus.RESTORED:
        return Message(
            "This is a restored copy. It destroys nothing, sends nothing and makes no backup "
            "until `muniment take-over`."
        )
    if standing is LiveStatus.CLONE:
        return Message(
            "This is a copy of the installation at %(original)s. For tests, delete it and use "
            "`muniment restore --fork`. If it replaces that one, it destroys nothing, sends "
            "nothing and makes no backup until `muniment take-over`.",
            original=state.location.name if state.location else "?",
        )
    if state.rival:
        return state.rival.message
    if standing is LiveStatus.FORK:
        return Message("This is a test installation. It sends and fetches nothing.")
    return None


def _require(work: Work, *allowed: LiveStatus) -> None:
    if live_status_of(work) not in allowed and (why := why_not_live(work)):
        raise NotLive(why.text, **why.values)


def reference_suffix(work: Work) -> str:
    """While another installation gives out references by the same counters, ours must differ."""
    rival = restoration_of(work).rival
    if rival is None or rival.is_our_future:
        return ""
    return f"-{zlib.crc32(location_of(work.installation).name.encode()) & 0xFFFF:04X}"


def is_live(work: Work) -> bool:
    """Say whether this is the live installation, so that background work can skip what it must not
    do.

    Does not authorize.
    """
    return live_status_of(work) is LiveStatus.LIVE


def require_live(work: Work) -> None:
    """Refuse in a copy or a test installation.

    Call it before sending, delivering or fetching anything. Does not authorize the actor.
    """
    _require(work, LiveStatus.LIVE)


def require_own_keys(work: Work) -> None:
    """Before replacing the master key, which must be this installation's alone."""
    _require(work, LiveStatus.LIVE, LiveStatus.FORK)


def is_mere_copy(work: Work) -> bool:
    """Then the targets that it knows are another installation's, and it leaves them alone."""
    return live_status_of(work) in (LiveStatus.RESTORED, LiveStatus.CLONE)


def require_may_back_up(work: Work) -> None:
    """One that has lost a target to a rival may still keep its records safe in another."""
    require_not_stopped(work)
    _require(work, LiveStatus.LIVE, LiveStatus.FORK, LiveStatus.SUPERSEDED, LiveStatus.ROLLED_BACK)


def require_not_stopped(work: Work) -> None:
    """A rollback must not show what was destroyed, so nothing shows until someone has decided."""
    rival = restoration_of(work).rival
    if rival and rival.revives:
        raise NotLive(rival.message.text, **rival.message.values)


def may_destroy(work: Work) -> bool:
    """Say whether background work may destroy or clean up.

    It may not after a recovery, or in a copy. A test installation may. Does not authorize.
    """
    is_own = live_status_of(work) in (LiveStatus.LIVE, LiveStatus.FORK)
    return is_own and not restoration_of(work).unconfirmed


def require_may_destroy(work: Work) -> None:
    """Refuse in a copy, and while destruction is paused. `destroy` and `anonymise` ask this
    themselves.

    Does not authorize the actor.
    """
    _require(work, LiveStatus.LIVE, LiveStatus.FORK)
    # The console's `destroy --yes` was released as immediate.
    if restoration_of(work).unconfirmed and not work.actor.is_operator:
        raise NotLive(
            "Destruction is paused after a recovery. A records manager can resume it from their "
            "home page."
        )


def last_take_over(work: Work) -> datetime | None:
    """Return when this installation last took over, after a recovery.

    A decision from before that may have been withdrawn in the time that was lost. Does not
    authorize.
    """
    return restoration_of(work).taken_over_at
