from muniment.sdk import hookimpl
from muniment.sdk.privacy import Channel
from muniment.sdk.settings import read_settings

from invoices.settings import Settings


@hookimpl
def consents(actor, person, purpose, channel):
    if purpose != "invoice reminders" or channel is not Channel.EMAIL:
        return []  # No opinion. One False would overrule every other plugin.
    return [person.value == read_settings(actor, Settings).accountant]
