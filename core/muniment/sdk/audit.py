"""Logging events, and following the log."""

from muniment.audit.actions import Action, Effect
from muniment.audit.followers import (
    Change,
    Follower,
    displaced_since,
    has_changes_after,
    newest_event,
)
from muniment.audit.values import Mention

__all__ = [
    "Action",
    "Change",
    "Effect",
    "Follower",
    "Mention",
    "displaced_since",
    "has_changes_after",
    "newest_event",
]
