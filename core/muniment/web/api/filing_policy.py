"""The API's routes for the filing settings."""

from dataclasses import replace

from litestar import Response
from litestar.params import JSONBody
from msgspec import UNSET, Struct, UnsetType, convert

from muniment.base.messages import N_
from muniment.formats.file_types import Family
from muniment.kernel.permissions import MANAGE_SETTINGS
from muniment.records.items.filing_policy import (
    Duplicates,
    FilingPolicy,
    FormatRule,
    Typing,
    get_policy,
    save_policy,
)
from muniment.web.api.framework.call import Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.values import Body, tagged

TAG = N_("Administration")


class FilingView(Struct):
    revision: int
    dossier_pattern: str
    record_pattern: str
    first_number: int
    step: int
    typing: Typing
    typed_mask: str
    duplicates: Duplicates
    format_rule: FormatRule
    formats: list[Family]
    stamp_copies: bool


class FilingChange(Body):
    dossier_pattern: str | UnsetType = UNSET
    record_pattern: str | UnsetType = UNSET
    first_number: int | UnsetType = UNSET
    step: int | UnsetType = UNSET
    typing: Typing | UnsetType = UNSET
    typed_mask: str | UnsetType = UNSET
    duplicates: Duplicates | UnsetType = UNSET
    format_rule: FormatRule | UnsetType = UNSET
    formats: tuple[Family, ...] | UnsetType = UNSET
    stamp_copies: bool | UnsetType = UNSET


def _answer(policy: FilingPolicy) -> Response[FilingView]:
    return tagged(convert(policy, FilingView, from_attributes=True), policy.revision)


@endpoint("GET", "/settings/filing", MANAGE_SETTINGS)
def get_filing_settings(call: Caller) -> Response[FilingView]:
    """Show the settings for references, duplicates and formats."""
    return _answer(get_policy(call.actor))


@endpoint("PATCH", "/settings/filing", MANAGE_SETTINGS, revises=True)
def change_filing_settings(call: Caller, data: JSONBody[FilingChange]) -> Response[FilingView]:
    """Change the settings for references, duplicates and formats."""
    policy = get_policy(call.actor)
    wanted = replace(policy, revision=call.based_on(policy.revision), **data.given())
    return _answer(save_policy(call.actor, wanted))


ROUTES = [get_filing_settings, change_filing_settings]
