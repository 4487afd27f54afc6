"""PREMIS 3: the items with their links and events, and the files with their fixity and format."""

from muniment.sdk.packages import Entry, Event, File
from muniment_archive.formats.xml import XSI, Xml, document, tag

_NAMESPACE = "http://www.loc.gov/premis/v3"


def _identifier(name: str, value: str, kind: str = "local") -> Xml:
    parts = (tag(f"{name}IdentifierType", kind), tag(f"{name}IdentifierValue", value))
    return tag(f"{name}Identifier", parts)


def _related(kind: str, subtype: str, other: str) -> Xml:
    kinds = (tag("relationshipType", kind), tag("relationshipSubType", subtype))
    return tag("relationship", kinds, _identifier("relatedObject", other))


def _file(entry: Entry, file: File) -> Xml:
    fixity = (tag("messageDigestAlgorithm", "SHA-256"), tag("messageDigest", file.sha256))
    registry = (tag("formatRegistryName", "PRONOM"), tag("formatRegistryKey", file.puid))
    form = tag(
        "format",
        tag("formatDesignation", tag("formatName", file.format or file.media_type)),
        file.puid and tag("formatRegistry", registry),
    )
    return tag(
        "object",
        _identifier("object", f"data/{file.path}"),
        tag("objectCharacteristics", tag("fixity", fixity), tag("size", file.size), form),
        tag("originalName", file.name),
        _related("structural", "is included in", entry.id),
        file.rendition_of and _related("derivation", "has source", f"data/{file.rendition_of}"),
        xsi__type="file",
    )


def _event(entry: Entry, event: Event) -> Xml:
    said = [event.description, event.subject, event.reason]
    said += [
        f"{name}: {' → '.join(filter(None, (event.old.get(name), event.new.get(name))))}"
        for name in event.old | event.new
    ]
    return tag(
        "event",
        _identifier("event", f"{entry.id}/{event.installation}/{event.number}"),
        tag("eventType", event.action),
        tag("eventDateTime", event.at),
        tag("eventDetailInformation", tag("eventDetail", "; ".join(filter(None, said)))),
        _identifier("linkingAgent", event.actor, "name"),
        _identifier("linkingObject", entry.id),
    )


def _root(*content: object) -> bytes:
    return document(tag("premis", content, xmlns=_NAMESPACE, **XSI, version="3.0"))


class Premis:
    def __init__(self) -> None:
        self._items, self._files, self._events = list[Xml](), list[Xml](), list[Xml]()
        self._agents: dict[str, None] = {}

    def add(self, entry: Entry) -> None:
        links = (one for one in entry.relations if one.outgoing)
        item = tag(
            "object",
            _identifier("object", entry.id),
            _identifier("object", entry.label, "reference"),
            tag("originalName", entry.title),
            entry.parent and _related("structural", "is part of", entry.parent.id),
            [_related("reference", one.kind, one.other.id) for one in links],
            xsi__type="intellectualEntity",
        )
        self._items.append(item)
        self._files += [_file(entry, one) for one in (*entry.files, entry.descriptor) if one]
        self._events += [_event(entry, one) for one in entry.history]
        self._agents |= dict.fromkeys(one.actor for one in entry.history)

    def of_files(self) -> bytes:
        return _root(self._files)

    def of_items(self) -> bytes:
        agents = (
            tag("agent", _identifier("agent", name, "name"), tag("agentName", name))
            for name in self._agents
        )
        return _root(self._items, self._events, agents)
