import re

import jinja2
import pytest
from jinja2 import nodes

from muniment.base.translations import preferred_language
from tests.support.catalogues import LANGUAGES, PACKAGES, messages_in, read_catalogue


def placeholders(text):
    return set(re.findall(r"%\(\w+\)s|\{\w+\}", text))


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_every_message_is_translated(package, language):
    """After changing a message, run `make messages` and fill in the .po files."""
    catalogue, wanted = read_catalogue(package, language), messages_in(package)
    assert {message.id for message in catalogue} == {message.id for message in wanted}
    for message in filter(lambda message: message.id, catalogue):
        source = message.id[1] if message.pluralizable else message.id
        forms = message.string if message.pluralizable else [message.string]
        assert len(forms) == (catalogue.num_plurals if message.pluralizable else 1), source
        assert all(forms) and not message.fuzzy, source
        assert all(placeholders(form) == placeholders(source) for form in forms), source
        assert not any(re.search(r"%(?!\(\w+\)s)", form.replace("%%", "")) for form in forms), (
            source
        )


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.name)
def test_templates_hold_no_words_outside_gettext(package):
    environment = jinja2.Environment(extensions=["jinja2.ext.i18n"])
    templates = list(package.rglob("*.html"))
    assert templates
    for template in templates:
        tree = environment.parse(template.read_text())
        markup = " ".join(node.data for node in tree.find_all(nodes.TemplateData))
        labels = re.findall(r'(?:alt|title|placeholder|aria-label)="([^"]*)"', markup)
        text = " ".join([re.sub(r"<[^>]*>", " ", markup), *labels])
        assert set(re.findall(r"[^\W\d]{2,}", text)) <= {"Muniment", "SHA"}, template


@pytest.mark.parametrize(
    ("header", "language"),
    [
        ("nl-NL,en;q=0.8", "nl"),
        ("de,pl;q=0.5,en;q=0.4", "pl"),
        ("nl;q=0,fr", "en"),
        (";q=x,,", "en"),
    ],
)
def test_the_browser_chooses_the_language(header, language):
    assert preferred_language(header) == language
