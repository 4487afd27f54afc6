"""winmail.dat, after [MS-OXTNEF]: the properties of an Outlook message, in another container."""

from collections.abc import Iterator

from muniment.formats.text_encodings import decode_as

SIGNATURE = b"\x78\x9f\x3e\x22"
_EMBEDDED_MESSAGE = bytes.fromhex("0703020000000000c000000000000046")
_PROPERTIES, _RECIPIENTS, _ATTACHMENT_PROPERTIES = 0x9003, 0x9004, 0x9005
_NEW_ATTACHMENT, _CODE_PAGE = 0x9002, 0x9007
# Attributes that are older than MAPI, and the properties that they stand for.
_OF_MESSAGE = {0x8004: 0x0037, 0x800C: 0x1000}
_OF_ATTACHMENT = {0x800F: 0x3701, 0x8010: 0x3704}
_OBJECT, _UNICODE, _BINARY, _TIME, _MULTIPLE = 0x0D, 0x1F, 0x102, 0x40, 0x1000
_VARIABLE = (_OBJECT, 0x1E, _UNICODE, _BINARY)
_WIDTHS = {0x05: 8, 0x06: 8, 0x07: 8, 0x14: 8, _TIME: 8, 0x48: 16}
_FIRST_NAMED = 0x8000


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    @property
    def left(self) -> int:
        return len(self._data) - self._at

    def take(self, size: int, *, padded: bool = False) -> bytes:
        if size > self.left:
            raise EOFError
        value = self._data[self._at : self._at + size]
        self._at += size + (-size % 4 if padded else 0)
        return value

    def number(self, size: int = 4) -> int:
        return int.from_bytes(self.take(size), "little")


def _properties(cursor: _Cursor) -> Iterator[tuple[int, tuple[int, bytes]]]:
    """Each property's number, with its type and first value."""
    for _ in range(cursor.number()):
        kind, tag = cursor.number(2), cursor.number(2)
        if tag >= _FIRST_NAMED:
            cursor.take(16)
            cursor.take(cursor.number() if cursor.number() else 4, padded=True)
        is_list, kind = kind & _MULTIPLE, kind & ~_MULTIPLE
        values = [
            cursor.take(cursor.number() if kind in _VARIABLE else _WIDTHS.get(kind, 4), padded=True)
            for _ in range(cursor.number() if is_list or kind in _VARIABLE else 1)
        ]
        if values:
            yield tag, (kind, values[0])


class TnefPart:
    """A message, a recipient or an attachment, read like an `OutlookPart`."""

    def __init__(self, encodings: list[str]) -> None:
        self.encodings = encodings
        self.values: dict[int, tuple[int, bytes]] = {}
        self.recipients: list[TnefPart] = []
        self.attachments: list[TnefPart] = []
        self.damaged = False

    def data(self, tag: str = "3701") -> bytes:
        kind, value = self.values.get(int(tag, 16), (_BINARY, b""))
        return value[16:] if kind == _OBJECT else value

    def text(self, *tags: str) -> str:
        for tag in tags:
            kind, value = self.values.get(int(tag, 16), (_BINARY, b""))
            if kind == _UNICODE:
                text = value.decode("utf-16-le", "replace")
            else:
                text = decode_as(value.rstrip(b"\0"), *self.encodings)
            if text := text.rstrip("\x00"):
                return text
        return ""

    def number(self, tag: str) -> int | None:
        value = self.data(tag)
        return int.from_bytes(value[:8], "little") if value else None

    @property
    def embedded(self) -> "TnefPart | None":
        kind, value = self.values.get(0x3701, (_BINARY, b""))
        is_message = kind == _OBJECT and value.startswith(_EMBEDDED_MESSAGE)
        return read_tnef(self.data()) if is_message else None


def read_tnef(data: bytes) -> TnefPart:
    """Of a file that is cut off, it gives what comes before the cut."""
    message, cursor = TnefPart([]), _Cursor(data[6:])
    try:
        while cursor.left >= 11:
            _, name, _ = cursor.number(1), cursor.number(2), cursor.number(2)
            _take_attribute(message, name, cursor.take(cursor.number()))
            cursor.take(2)  # A checksum, which some programs get wrong.
    except (EOFError, IndexError):
        message.damaged = True
    return message


def _take_attribute(message: TnefPart, name: int, value: bytes) -> None:
    cursor = _Cursor(value)
    if name == _CODE_PAGE:
        message.encodings.append(f"cp{cursor.number()}")
    elif name == _PROPERTIES:
        message.values.update(_properties(cursor))
    elif name == _RECIPIENTS:
        for _ in range(cursor.number()):
            message.recipients.append(recipient := TnefPart(message.encodings))
            recipient.values.update(_properties(cursor))
    elif name == _NEW_ATTACHMENT:
        message.attachments.append(TnefPart(message.encodings))
    elif name == _ATTACHMENT_PROPERTIES:
        message.attachments[-1].values.update(_properties(cursor))
    elif name in _OF_ATTACHMENT:
        message.attachments[-1].values.setdefault(_OF_ATTACHMENT[name], (_BINARY, value))
    elif name in _OF_MESSAGE:
        message.values.setdefault(_OF_MESSAGE[name], (_BINARY, value))
