"""The security settings: passwords, lock-out, time-outs and the level of new dossiers."""

from dataclasses import dataclass

from muniment.access.permission_checks import require, require_proof
from muniment.access.security_labels import labels_of
from muniment.base.errors import Invalid, Problem, Unavailable, gathering, raise_any
from muniment.base.ids import format_id
from muniment.kernel.actor import Actor
from muniment.kernel.definitions import Definition, load_settings, store_settings
from muniment.kernel.permissions import MANAGE_SETTINGS
from muniment.kernel.unit_of_work import Work, changing, reading

HIGHEST = "highest"
RANGES = {
    "shortest_password": (8, 64),
    "password_days": (0, 3650),
    "password_history": (0, 24),
    "wrong_tries": (1, 100),
    "release_minutes": (0, 10_080),
    "tries_per_address": (3, 10_000),
    "idle_minutes": (2, 1440),
    "longest_hours": (1, 168),
    "proof_minutes": (1, 120),
}


@dataclass(frozen=True, kw_only=True)
class SecurityPolicy(Definition):
    KIND = "security"

    shortest_password: int = 12
    complex_passwords: bool = False
    password_days: int = 0
    """0: a password does not expire."""
    password_history: int = 0
    """How many before the present one cannot be used again."""
    wrong_tries: int = 3
    release_minutes: int = 0
    """0: only an administrator releases a locked account."""
    tries_per_address: int = 20
    idle_minutes: int = 30
    longest_hours: int = 12
    proof_minutes: int = 10
    default_level: str = HIGHEST
    """For a new dossier whose class has none: a level's id, the highest, or empty for none."""


def security_policy(work: Work) -> SecurityPolicy:
    """`init` stores one, so its absence means tampering, and the defaults would be a way in."""
    if not (policy := load_settings(work, SecurityPolicy)).revision:
        raise Unavailable("The security settings are missing, so nobody has access.")
    return policy


def get_security_policy(actor: Actor) -> SecurityPolicy:
    with reading(actor) as work:
        return security_policy(work)


def save_security_policy(actor: Actor, wanted: SecurityPolicy) -> SecurityPolicy:
    with changing(actor) as work:
        require(work, MANAGE_SETTINGS)
        require_proof(actor)
        problems: list[Problem] = []
        for name, (least, most) in RANGES.items():
            with gathering(problems):
                if not least <= getattr(wanted, name) <= most:
                    raise Invalid(
                        "Enter a whole number from %(least)s to %(most)s.",
                        field=name,
                        least=least,
                        most=most,
                    )
        raise_any(problems)
        levels = [format_id(label.id) for label in labels_of(work) if label.rank]
        if wanted.default_level not in ("", HIGHEST, *levels):
            raise Invalid("Choose one from the list.", field="default_level")
        return store_settings(work, wanted)
