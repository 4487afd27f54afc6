"""Logging events, and following the log."""

from muniment.audit.export import export_log
from muniment.audit.history import Event, Value, names_of, whole_history
from muniment.kernel.audit_actions import (
    ITEM_MOVED,
    RECORD_CAPTURED,
    VERSION_ADDED,
    Action,
    Disclosing,
    Effect,
    Logged,
    Severity,
)
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.event_follower import EventFollower
from muniment.kernel.followers import Change, Follower, newest_erasure, newest_event, pausing
from muniment.kernel.unit_of_work import AuditSubject
from muniment.records.items.recent_changes import displaced_since, has_changes_after

__all__ = [
    "ITEM_MOVED",
    "RECORD_CAPTURED",
    "VERSION_ADDED",
    "Action",
    "AuditSubject",
    "Change",
    "Disclosing",
    "Effect",
    "Event",
    "EventFollower",
    "Follower",
    "Logged",
    "Mention",
    "Severity",
    "Value",
    "displaced_since",
    "export_log",
    "has_changes_after",
    "names_of",
    "newest_erasure",
    "newest_event",
    "pausing",
    "whole_history",
]
