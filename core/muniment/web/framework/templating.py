"""The Jinja environment: escaping, translation, and local dates and numbers."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from enum import Enum
from functools import cache, lru_cache
from pathlib import Path
from types import CodeType
from typing import Any

import jinja2
from heroicons.jinja import heroicon_outline
from jinja2 import meta
from jinja2.bccache import Bucket
from markupsafe import Markup

from muniment.base import localization
from muniment.base.ids import format_id
from muniment.base.messages import Message
from muniment.kernel.live_status import LiveStatus, live_status_of
from muniment.kernel.unit_of_work import reading
from muniment.retention.due_date_wording import rules_words, term_words
from muniment.retention.periods import period_words
from muniment.storage.tables.items import DIRECTIONS, KINDS, STATES
from muniment.web.framework.visit import Visit

_WEB = Path(__file__).parents[1]
# A template's name starts with one of these keys. Plugins extend and import templates by name.
CORE_TEMPLATES = {
    "web": _WEB / "templates",
    "access": _WEB / "pages" / "access" / "templates",
    "accounts": _WEB / "pages" / "accounts" / "templates",
    "audit": _WEB / "pages" / "audit" / "templates",
    "classification": _WEB / "pages" / "classification" / "templates",
    "plugins": _WEB / "pages" / "plugins" / "templates",
    "records": _WEB / "pages" / "records" / "templates",
    "reports": _WEB / "pages" / "reports" / "templates",
    "retention": _WEB / "pages" / "retention" / "templates",
    "services": _WEB / "pages" / "mail" / "templates",
    "storage": _WEB / "pages" / "backups" / "templates",
}

_visit: ContextVar[Visit] = ContextVar("visit")


@contextmanager
def rendering_for(visit: Visit) -> Iterator[None]:
    token = _visit.set(visit)
    try:
        yield
    finally:
        _visit.reset(token)


class _CurrentVisit:
    """`visit` in templates. As a global it reaches macros, and Jinja can still cache them."""

    def __getattribute__(self, name: str) -> object:
        if name.startswith("__"):
            return object.__getattribute__(self, name)
        return getattr(_visit.get(), name)


def _gettext(text: str) -> str:
    visit = _visit.get()
    return visit.shell.translations(visit.language).gettext(text)


def _translate_if(text: str, plugin: str | None) -> str:
    """A label that a plugin wrote is in its catalogue. What a person typed stays as it is."""
    return _gettext(text) if plugin and text else text


def _translated(text: str, /, **values: object) -> Markup:
    """As Jinja's own `_`, at a fifth of its cost: the values are escaped, and the text is not."""
    return _with_values(_gettext(text), values) if values else _plain(_gettext(text))


def _with_values(text: str, values: Mapping[str, object]) -> Markup:
    return Markup(text) % values  # noqa: S704


@lru_cache(maxsize=8192)
def _plain(text: str) -> Markup:
    return _with_values(text, {})


def _ngettext(one: str, many: str, count: int) -> str:
    visit = _visit.get()
    return visit.shell.translations(visit.language).ngettext(one, many, count)


@jinja2.pass_context  # This keeps Jinja from translating constants once, at compile time.
def _finalize(_: object, value: object) -> object:
    if isinstance(value, Message):
        return _visit.get().translate(value)
    return "" if value is None else value


@cache
def _icon(name: str) -> str:
    return heroicon_outline(name, size=20, **{"class": "icon"})


def _date(value: date | datetime) -> str:
    return localization.local_date(value, _visit.get().language)


def _standing() -> LiveStatus:
    with reading(_visit.get().actor) as work:
        return live_status_of(work)


def _options(
    things: Iterable[Any] | Mapping[Any, str], label: str = "label"
) -> list[tuple[str, str]]:
    """(value, text) pairs of a mapping to messages, of enum members, or of things with an id."""
    if isinstance(things, Mapping):
        return [(str(value), _gettext(text)) for value, text in things.items()]
    return [
        (one.value, _gettext(getattr(one, label)))
        if isinstance(one, Enum)
        else (format_id(one.id), getattr(one, label))
        for one in things
    ]


class _Compiled(jinja2.BytecodeCache):
    """Each template is compiled once in a process, however many applications that makes."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[str, CodeType | None]] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        checksum, code = self._known.get(bucket.key, ("", None))
        bucket.code = code if checksum == bucket.checksum else None

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._known[bucket.key] = bucket.checksum, bucket.code


_COMPILED = _Compiled()


def create_environment(folders: Mapping[str, Path]) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PrefixLoader(
            {owner: jinja2.FileSystemLoader(folder) for owner, folder in folders.items()}
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        extensions=["jinja2.ext.i18n"],
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        cache_size=-1,
        bytecode_cache=_COMPILED,
    )
    environment.policies["ext.i18n.trimmed"] = True
    environment.install_gettext_callables(_gettext, _ngettext, newstyle=True)  # type: ignore[attr-defined]
    environment.globals.update(
        _=_translated,
        gettext=_translated,
        visit=_CurrentVisit(),
        icon=_icon,
        zip=zip,
        KINDS=KINDS,
        STATES=STATES,
        DIRECTIONS=DIRECTIONS,
        is_restored_copy=lambda: _standing() is LiveStatus.RESTORED,
        standing_notice=lambda: _standing().notice,
        asset=lambda name: _visit.get().shell.assets[name].url,
        menu=lambda: _visit.get().shell.menu(_visit.get()),
        panels=lambda slot: _visit.get().shell.panels(_visit.get(), slot),
    )
    for name, function in {
        "date": _date,
        "partial_date": lambda value: localization.local_partial_date(value, _visit.get().language),
        "moment": lambda value: localization.local_moment(value, _visit.get().language),
        "number": lambda value: localization.local_number(value, _visit.get().language),
        "size": lambda value: localization.local_size(value, _visit.get().language),
        "period": lambda value: _finalize(None, period_words(value, _visit.get().language)),
        "term": lambda value: _finalize(None, term_words(value, _visit.get().language)),
        "rules": lambda value: _finalize(None, rules_words(value, _visit.get().language)),
        "translate": _gettext,
    }.items():
        environment.filters[name] = jinja2.pass_context(lambda _, value, f=function: f(value))
    environment.filters["translate_if"] = jinja2.pass_context(
        lambda _, *given: _translate_if(*given)
    )
    environment.filters["id"] = lambda value: format_id(value) if value else ""
    environment.filters["options"] = jinja2.pass_context(lambda _, *given: _options(*given))
    return environment


def template_faults(plugin: str, folder: Path) -> Iterator[str]:
    """Compile each of a plugin's templates, and look for those that it extends or imports."""
    environment = create_environment(CORE_TEMPLATES | {plugin: folder})
    known = environment.list_templates()
    for name in known:
        if not (name.startswith(f"{plugin}/") and name.endswith(".html")):
            continue
        try:
            environment.get_template(name)
        except jinja2.TemplateSyntaxError as error:
            yield f"The template {name}, line {error.lineno}: {error.message}"
            continue
        source = environment.parse((folder / name.partition("/")[2]).read_text())
        for other in meta.find_referenced_templates(source):
            if (
                other
                and other.partition("/")[0] in (plugin, *CORE_TEMPLATES)
                and other not in known
            ):
                yield f"The template {name} uses {other}, which is not there."
