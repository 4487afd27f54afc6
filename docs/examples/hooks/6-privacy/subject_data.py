from muniment.sdk import Message, hookimpl
from muniment.sdk.privacy import Holding, Identifier, IdentifierKind
from muniment.sdk.settings import read_settings

from invoices.settings import Settings


@hookimpl
def subject_data(actor, subject):
    settings = read_settings(actor, Settings)
    if not subject.has(Identifier(IdentifierKind.EMAIL, settings.accountant)):
        return []
    facts = [(Message("E-mail address"), settings.accountant)]
    return [Holding(settings.id, Message("Accountant"), facts)]
