"""Who is acting. Every service takes one of these first."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from muniment.base.ids import NO_ID
from muniment.storage.encryption import Key

if TYPE_CHECKING:
    from muniment.kernel.installation import Installation


@dataclass(frozen=True)
class Actor:
    """Who is acting. Every service takes one first; a page has `visit.actor`.

    It holds no rights itself: they are looked up in each transaction, so they are never stale.
    """

    installation: "Installation" = field(repr=False)
    id: int
    key: Key = field(repr=False)
    name: str = field(repr=False)
    origin: str = field(default="", repr=False)
    """Where the request came from: a network address, or the console and its OS user."""
    unrestricted: bool = False
    proved: bool = False
    """They proved who they are a moment ago, or act by a way that cannot be left open."""
    may_administer: bool = True
    """False if the request did not come by the host or address that is set for administration."""
    scope: frozenset[str] | None = None
    """Through an API token with a narrow scope: the only permissions that it can use."""
    is_operator: bool = False
    """They typed this command at the console, without `--as`."""
    at_console: bool = False
    """They typed this command at the console, with `--as` or without."""


def system_actor(installation: "Installation") -> Actor:
    """Return the installation itself as an actor, for background work. It may do everything."""
    key = installation.vault.installation_key
    return Actor(installation, key.id, key, "Muniment", unrestricted=True, proved=True)


def anonymous_actor(installation: "Installation", origin: str) -> Actor:
    """Someone who has not signed in, and so may do nothing."""
    return Actor(installation, NO_ID, installation.vault.installation_key, "", origin)
