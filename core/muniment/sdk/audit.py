"""Logging events, and following the log."""

from muniment.audit.actions import Action, Effect, Logged, Severity
from muniment.audit.followers import (
    Change,
    Follower,
    displaced_since,
    has_changes_after,
    newest_erasure,
    newest_event,
    pausing,
)
from muniment.audit.values import Mention

__all__ = [
    "Action",
    "Change",
    "Effect",
    "Follower",
    "Logged",
    "Mention",
    "Severity",
    "displaced_since",
    "has_changes_after",
    "newest_erasure",
    "newest_event",
    "pausing",
]
