"""One file that is packed in another."""

from collections.abc import Callable
from dataclasses import dataclass, field

from muniment.formats.unreadable import UnpacksTooLarge

LARGEST_BYTES = 512 * 1024**2


@dataclass(frozen=True)
class PackedFile:
    """A member of an archive, an attachment, or a message in a mailbox."""

    name: str = field(repr=False)
    """With its folders, if it has any. Show it, but never use it as a path."""
    size: int
    unpack: Callable[[], bytes] = field(repr=False)
    inline: bool = False
    """It is a picture in a message's body, or a part of a saved web page."""

    def read(self) -> bytes:
        """Raises `NeedsPassword`, `UnpacksTooLarge` past 512 MB, and others if it is damaged."""
        if self.size > LARGEST_BYTES:
            raise UnpacksTooLarge
        return self.unpack()


def in_memory(name: str, data: bytes, *, inline: bool = False) -> PackedFile:
    return PackedFile(name, len(data), lambda: data, inline)
