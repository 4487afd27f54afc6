from dataclasses import dataclass

from muniment.sdk import N_, hookimpl
from muniment.sdk.settings import PluginSettings, setting


@dataclass(frozen=True, kw_only=True)
class Settings(PluginSettings):
    KIND = "invoices.settings"

    days: int = setting(7, N_("Remind this many days ahead"), least=1, most=90)
    accountant: str = setting("", N_("The accountant's e-mail address"))


@hookimpl
def settings():
    return [Settings]
