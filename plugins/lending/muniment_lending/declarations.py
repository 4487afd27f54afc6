"""The plugin's permissions, audit actions and settings."""

from dataclasses import dataclass

from muniment.sdk import N_
from muniment.sdk.access import AUDITOR, RECORDS_MANAGER, Permission
from muniment.sdk.audit import Action, Effect
from muniment.sdk.settings import PluginSettings, setting

NAME = "lending"

LEND = Permission("lending.lend", N_("Lend paper dossiers"), (RECORDS_MANAGER,))
SET_TERMS = Permission("lending.set_terms", N_("Set rights-holder terms"), (RECORDS_MANAGER,))
SEE_FEES = Permission("lending.see_fees", N_("See fees"), (RECORDS_MANAGER, AUDITOR))

LENT = Action("lending.lent", N_("Lent"))
EXTENDED = Action("lending.extended", N_("Loan extended"))
RETURNED = Action("lending.returned", N_("Returned from a loan"))
TERMS_SET = Action("lending.terms_set", N_("Rights-holder terms changed"), security=True)
TERMS_ACCEPTED = Action("lending.terms_accepted", N_("Terms accepted"))
STATEMENT_MADE = Action("lending.statement_made", N_("Statement of fees"), Effect.NONE)

PERMISSIONS = [LEND, SET_TERMS, SEE_FEES]
ACTIONS = [LENT, EXTENDED, RETURNED, TERMS_SET, TERMS_ACCEPTED, STATEMENT_MADE]


@dataclass(frozen=True, kw_only=True)
class Settings(PluginSettings):
    KIND = "lending.settings"

    loan_days: int = setting(28, N_("Days that a loan lasts by default"), least=1, most=3650)
    remind_days: int = setting(
        7,
        N_("Days between reminders"),
        N_("The first goes on the day that it is due."),
        least=1,
        most=365,
    )
    currency: str = setting(
        "EUR", N_("Currency of new terms"), choices={"EUR": "EUR", "PLN": "PLN"}
    )
