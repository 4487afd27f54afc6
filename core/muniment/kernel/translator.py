"""Translating outside a request, with the catalogues of the core and the enabled plugins."""

from muniment.base.messages import Message
from muniment.base.translations import load_translations
from muniment.kernel.actor import Actor


class Translator:
    """Turns messages into one language."""

    def __init__(self, actor: Actor, language: str) -> None:
        self.language = language
        folders = actor.installation.plugins.folders("locale").values()
        self.term = load_translations(language, folders).gettext
        """Translates a text that was marked with `N_`."""

    def __call__(self, message: Message | str) -> str:
        return message if isinstance(message, str) else message.render(self.term)
