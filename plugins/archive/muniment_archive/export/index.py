"""`index.html`: the package as a person reads it, with nothing but a browser."""

from collections.abc import Iterable

from markupsafe import Markup

from muniment.sdk import N_, Message
from muniment.sdk.packages import Entry, File, Package, Pointer
from muniment.sdk.records import DIRECTIONS, KINDS, STATES, Direction, Kind, State
from muniment.sdk.reports import Wording, shown

_PAYLOAD = "\0"
_PAGE = Markup(
    '<!doctype html><html lang="{language}"><head><meta charset="utf-8">'
    '<meta name="viewport" content="width=device-width"><title>{title}</title><style>'
    "body{{font:1rem/1.45 system-ui,sans-serif;max-width:60rem;margin:2rem auto;padding:0 1rem;"
    "overflow-wrap:anywhere}}section{{border-top:1px solid #bbb}}h2{{font-size:1.15rem}}"
    "dl{{display:grid;grid-template-columns:minmax(6rem,1fr) 3fr;gap:.2rem 1rem}}dt{{color:#555}}"
    "dd{{margin:0;white-space:pre-line}}</style></head><body><main><h1>{title}</h1>{facts}"
)
_TO_ENTRY = Markup('<a href="#{0.id}">{0.label} {0.title}</a>')
_RELATIONS = {
    "refers-to": (N_("See also"), N_("See also")),
    "also-in": (N_("Also in"), N_("Also holds")),
    "continues-as": (N_("Continues as"), N_("Continues")),
    "copied-to": (N_("Copied to"), N_("Copied from")),
    "has-extract": (N_("Extract"), N_("Extract of")),
    "has-rendition": (N_("Readable copy"), N_("Readable copy of")),
}


def _facts(pairs: Iterable[tuple[str, str]]) -> Markup:
    rows = (Markup("<dt>{}</dt><dd>{}</dd>").format(*pair) for pair in pairs if pair[1])
    return Markup("<dl>{}</dl>").format(Markup().join(rows))


def _link(path: str, text: str) -> Markup:
    return Markup('<a href="{}{}">{}</a>').format(_PAYLOAD, path, text)


def secrecy_words(entry: Entry, say: Wording) -> list[str]:
    secrecy = entry.secrecy
    flags = ((N_("Personal data"), secrecy.personal), (N_("Restricted"), secrecy.restricted))
    given = (say.term(text) for text, holds in flags if holds)
    return list(filter(None, (secrecy.level, *secrecy.markings, *given)))


def field_pairs(entry: Entry) -> list[tuple[str, str]]:
    fields = entry.type.fields if entry.type else ()
    return [(one.label, entry.fields[one.key]) for one in fields if one.key in entry.fields]


class Index:
    def __init__(self, say: Wording, inside: set[str]) -> None:
        self._say, self._inside = say, inside
        self._sections: list[bytes] = []

    def add(self, entry: Entry) -> None:
        say, lines = self._say, Markup("\n")

        def towards(*pointers: Pointer) -> Markup:
            return lines.join(
                (_TO_ENTRY if one.id in self._inside else Markup("{0.label} {0.title}")).format(one)
                for one in pointers
            )

        retention = entry.retention
        facts = [
            (N_("Kind"), say.term(KINDS[Kind(entry.kind)])),
            (N_("Part of"), towards(entry.parent) if entry.parent else ""),
            (N_("Description"), entry.description),
            (N_("Document date"), shown(entry.dated, say.language)),
            (N_("Sender"), entry.sender),
            (N_("Recipients"), "; ".join(entry.recipients)),
            (N_("Direction"), entry.direction and say.term(DIRECTIONS[Direction(entry.direction)])),
            (N_("State"), say.term(STATES[State(entry.state)])),
            (N_("Created"), f"{shown(entry.created_at, say.language)}, {entry.created_by}"),
            (N_("Opened"), shown(entry.opened_on, say.language)),
            (N_("Closed"), shown(entry.closed_on, say.language)),
            (N_("Location"), entry.location),
            (N_("Keywords"), ", ".join(entry.keywords)),
            (N_("Protection"), ", ".join(secrecy_words(entry, say))),
            (N_("Rule"), f"{retention.list} {retention.rule} {retention.title}".strip()),
            (N_("Type"), entry.type.name if entry.type else ""),
        ]
        pairs = [*((say.term(label), value) for label, value in facts), *field_pairs(entry)]
        for one in entry.relations:
            pairs.append((say.term(_RELATIONS[one.kind][not one.outgoing]), towards(one.other)))
        for version in reversed(entry.versions):
            files = [
                self._file(file)
                for path in version.files
                for file in entry.files
                if path in (file.path, file.rendition_of)
            ]
            label = say(Message("Version %(number)s", number=version.number))
            pairs.append((label, lines.join(filter(None, (*files, version.note)))))
        pairs.append((say.term(N_("Contents")), towards(*entry.children)))
        if entry.descriptor:
            whole = _link(entry.descriptor.path, entry.descriptor.name)
            pairs.append((say.term(N_("Details and history")), whole))
        section = Markup('<section id="{0.id}"><h2>{0.label} {0.title}</h2>{1}</section>\n')
        self._sections.append(section.format(entry, _facts(pairs)).encode())

    def _file(self, file: File) -> Markup:
        converted = self._say.term(N_("converted")) if file.rendition_of else ""
        notes = ", ".join(filter(None, (file.format or file.media_type, file.puid, converted)))
        return _link(file.path, file.name) + f" ({notes})"

    def page(self, package: Package, payload: str) -> bytes:
        say = self._say
        made = Message(
            "Made by %(name)s on %(moment)s",
            name=package.created_by,
            moment=shown(package.created_at, say.language),
        )
        facts = [
            (say.term(N_("Organisation")), package.organisation),
            (say.term(N_("Package")), f"{package.id}\n{say(made)}"),
        ]
        top = _PAGE.format(language=say.language, title=package.title, facts=_facts(facts))
        body = b"".join(self._sections).replace(_PAYLOAD.encode(), payload.encode())
        return top.encode() + body + b"</main></body></html>\n"
