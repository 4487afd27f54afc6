"""Rights to data. Each includes the ones before it."""

from enum import IntEnum

from muniment.base.messages import N_


class Right(IntEnum):
    """A right on an item and all that is in it. Each includes the ones before it."""

    READ = 1
    WRITE = 2
    MANAGE = 3

    @property
    def word(self) -> str:
        return self.name.lower()

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {Right.READ: N_("Read"), Right.WRITE: N_("Write"), Right.MANAGE: N_("Manage")}
RIGHTS_BY_WORD = {right.word: right for right in Right}


def speaks_about(rule: Right, allows: bool, asked: Right) -> bool:
    """To allow a right allows the lesser ones; to deny it denies the greater ones."""
    return rule >= asked if allows else rule <= asked
