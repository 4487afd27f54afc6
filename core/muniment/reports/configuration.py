"""The reports on how the installation is set up: vocabularies and settings."""

from collections.abc import Iterator

from muniment.access.permission_checks import holds
from muniment.audit.history import names_of
from muniment.base.ids import parse_id
from muniment.base.messages import N_, Message
from muniment.kernel import definitions
from muniment.kernel.permissions import MANAGE_PLUGINS, MANAGE_SETTINGS
from muniment.kernel.unit_of_work import Work
from muniment.mail.settings import SECURITY_LABELS, get_mail_settings
from muniment.plugins.administration import list_plugins
from muniment.records.items.filing_policy import Duplicates, FormatRule, Typing, policy_of
from muniment.records.items.item import Item, visible_items
from muniment.records.metadata.external_checkers import list_checkers
from muniment.records.metadata.fields import Field, FieldKind
from muniment.records.metadata.types import ItemType
from muniment.records.metadata.vocabularies import Vocabulary, get_vocabulary, list_vocabularies
from muniment.reports.report import ReportRequest, Row, RowSource, Wording, listed
from muniment.storage.tables.items import KINDS

_Settings = Iterator[tuple[Message | str, Message | str]]
_TYPING = {
    Typing.NEVER: N_("Never: they are always automatic"),
    Typing.OPTIONAL: N_("People may type one"),
    Typing.ALWAYS: N_("People must type one"),
}
_DUPLICATES = {
    Duplicates.WARN: N_("File it, with a warning"),
    Duplicates.ALLOW: N_("File it, and list it only in the report of duplicates"),
    Duplicates.REFUSE: N_("Refuse it"),
}
_FORMAT_RULES = {
    FormatRule.ANY: N_("Accept every format"),
    FormatRule.ALLOW: N_("Accept only those ticked"),
    FormatRule.DENY: N_("Refuse those ticked"),
}


def vocabularies(work: Work, say: Wording, request: ReportRequest, _: Item | None) -> RowSource:
    wanted = request.vocabulary_id
    found = [get_vocabulary(work.actor, wanted)] if wanted else list_vocabularies(work.actor)
    columns = [
        say.column("vocabulary", N_("Vocabulary")),
        say.column("term", N_("Term")),
        say.column("description", N_("Description"), default=False),
        say.column("keywords", N_("Keywords"), default=False),
    ]
    rows = [
        (one.name, term, one.description, say.yes_no(one.for_keywords))
        for one in found
        for term in one.terms or [""]
    ]
    return listed(columns, rows)


def settings(work: Work, say: Wording, request: ReportRequest, _: Item | None) -> RowSource:
    """Never a password or a token. Mail, field checks and plugins are for those who manage them."""
    parts = [(Message("Filing"), _filing(work, say))]
    parts.extend(
        (Message("Type: %(name)s", name=kind.name), _type(work, say, kind))
        for kind in definitions.by_name(work, ItemType)
    )
    if holds(work, MANAGE_SETTINGS):
        checkers = ((one.name, one.address.partition("?")[0]) for one in list_checkers(work.actor))
        parts += [(Message("Field checks"), checkers), (Message("E-mail"), _mail(work, say))]
    if holds(work, MANAGE_PLUGINS):
        parts.append((Message("Plugins"), _plugins(work)))
    columns = [
        say.column("part", N_("Part")),
        say.column("name", N_("Name")),
        say.column("value", N_("Value")),
    ]
    rows: list[Row] = [
        (say(part), say(name), say(value)) for part, pairs in parts for name, value in pairs
    ]
    return listed(columns, rows)


def _filing(work: Work, say: Wording) -> _Settings:
    policy = policy_of(work)
    yield Message("Pattern for dossiers"), policy.dossier_pattern
    yield Message("Pattern for records"), policy.record_pattern
    yield Message("First number"), str(policy.first_number)
    yield Message("Step"), str(policy.step)
    yield Message("Typed references"), say.term(_TYPING[policy.typing])
    yield Message("Mask"), policy.typed_mask
    yield Message("Duplicates"), say.term(_DUPLICATES[policy.duplicates])
    yield Message("Formats"), say.term(_FORMAT_RULES[policy.format_rule])
    if policy.format_rule is not FormatRule.ANY:
        yield Message("List"), ", ".join(say.term(family.label) for family in policy.formats)
    yield Message("Stamp on print copies"), say.yes_no(policy.stamp_copies)


def _type(work: Work, say: Wording, kind: ItemType) -> _Settings:
    checkers = {one.id: one.name for one in list_checkers(work.actor)}
    yield Message("For"), say.term(KINDS[kind.applies_to])
    for label, value in (
        (N_("Description"), kind.description),
        (N_("Retired"), kind.retired and say.yes_no(True)),
        (N_("Formats"), ", ".join(say.term(family.label) for family in kind.formats)),
        (N_("Senders"), ", ".join(map(say, names_of(work.actor, kind.senders).values()))),
        (N_("Needs a checksum"), kind.needs_checksum and say.yes_no(True)),
        (N_("Checked by"), checkers.get(kind.checker_id or 0)),
    ):
        if value:
            yield say.term(label), value
    for field in kind.fields:
        yield Message("Field: %(name)s", name=field.label), "; ".join(_traits(work, say, field))


def _traits(work: Work, say: Wording, field: Field) -> Iterator[str]:
    yield say.term(field.kind.label)
    for label, present in (
        (N_("Required"), field.required),
        (N_("Searchable"), field.searchable),
        (N_("Personal data"), field.personal),
        (N_("Retired"), field.retired),
    ):
        if present:
            yield say.term(label)
    source, default = "", field.default
    if field.kind is FieldKind.VOCABULARY:
        source = definitions.load_all(work, Vocabulary)[field.source_id or 0].name
    elif field.kind is FieldKind.CLASS:
        ids = (field.source_id or 0, parse_id(default))
        source, default = map(say.name, map(visible_items(work, ids).get, ids))
    for label, value in (
        (N_("Source"), source),
        (N_("Mask"), field.mask),
        (N_("Decimals"), field.decimals),
        (N_("Default"), "•••" if default and field.personal else default),
        (N_("Hint"), field.hint),
    ):
        if value:
            yield f"{say.term(label)}: {value}"


def _mail(work: Work, say: Wording) -> _Settings:
    mail = get_mail_settings(work.actor)
    yield Message("Mail server"), mail.host
    yield Message("Port"), str(mail.port)
    yield Message("Encryption"), say.term(SECURITY_LABELS[mail.security])
    yield Message("Own CA certificate"), say.yes_no(bool(mail.certificate))
    yield Message("User name"), mail.username
    yield Message("Sender's address"), mail.sender
    yield Message("Allowed domains"), ", ".join(mail.domains)
    yield Message("Largest attachment in MB"), str(mail.megabytes)


def _plugins(work: Work) -> _Settings:
    for plugin in list_plugins(work.actor):
        if plugin.enabled:
            yield plugin.name, Message("Version %(version)s, enabled", version=plugin.version)
        else:
            yield plugin.name, Message("Version %(version)s, disabled", version=plugin.version)
