"""Text that is written in English here and translated when it is shown."""

from collections.abc import Callable, Sequence
from typing import Any


def N_(text: str) -> str:
    """Mark `text` for translation without translating it yet."""
    return text


class Message:
    """A text that is translated when it is shown: `Message("%(name)s is due.", name=name)`.

    A value that is itself a `Message` is translated too. Every other value is shown as it is.
    """

    def __init__(self, text: str, /, **values: object) -> None:
        self.text = text
        self.values = values

    def render(self, translate: Callable[[str], str] = N_) -> str:
        return translate(self.text) % {
            name: value.render(translate) if isinstance(value, Message) else value
            for name, value in self.values.items()
        }

    def stored(self) -> list[object]:
        """As JSON, for a message that holds nothing personal."""
        values = {
            name: value.stored() if isinstance(value, Message) else str(value)
            for name, value in self.values.items()
        }
        return [self.text, values]

    @classmethod
    def from_stored(cls, stored: Sequence[Any]) -> "Message":
        values = {
            name: cls.from_stored(value) if isinstance(value, list) else value
            for name, value in stored[1].items()
        }
        return cls(stored[0], **values)

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"Message({self.text!r})"
