"""The API's routes for schemes: making, importing, publishing and updating them."""

from typing import Annotated

from litestar import Response
from litestar.params import FromQuery, JSONBody
from msgspec import Meta, Struct, field

from muniment.base.ids import parse_id
from muniment.base.messages import N_
from muniment.classification import publication, schemes
from muniment.classification.scheme_file import read_scheme_file
from muniment.formats.spreadsheets import MAX_FILE_BYTES
from muniment.kernel.permissions import MANAGE_SCHEMES, READ_RECORDS
from muniment.records.items.item import SchemeRules
from muniment.retention import file_plan
from muniment.retention.retention_lists import list_named
from muniment.web.api.framework.call import Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.paging import Page, Paging
from muniment.web.api.framework.values import (
    Body,
    Download,
    File,
    Id,
    PathId,
    Preview,
    download,
    id_in,
)
from muniment.web.api.item_views import ItemName, ItemView, item_answer, item_name, item_part
from muniment.web.api.scheme_change_views import OutcomeView, outcome_view, performing

TAG = N_("Schemes")


class NewScheme(Body):
    code: str
    title: str = ""


class ImportForm(Body):
    code: str
    title: str = ""
    encoding: Annotated[str, Meta(description="Of a CSV file, if it cannot be detected.")] = ""
    retention: Annotated[str, Meta(description="The code of the list that has its rules.")] = ""
    file: File = b""


class RulesChange(Body):
    fixed: bool = False
    organisation: Annotated[bool, Meta(description="It is an organisation chart.")] = False
    class_names: Annotated[Id | None, Meta(description="A vocabulary.")] = None
    dossier_names: Annotated[Id | None, Meta(description="A vocabulary.")] = None


class UpdateForm(Body):
    code: Annotated[str, Meta(description="For a scheme that is new here.")] = ""
    to: Annotated[
        dict[str, str], Meta(description="For the dossier with the id KEY, one of its `options`.")
    ] = field(default_factory=dict)
    file: File = b""


class ImportedClass(Struct):
    code: str
    title: str
    parent: str | None


class Imported(Struct):
    scheme: Annotated[ItemName | None, Meta(description="Null in a preview.")]
    classes: list[ImportedClass]
    warnings: list[str]


class ChoiceView(Struct):
    dossier: ItemName
    options: Annotated[dict[str, str], Meta(description="Each successor, by its published id.")]


class Updated(Struct):
    scheme: ItemName
    outcome: OutcomeView
    choices: list[ChoiceView]


@endpoint("GET", "/schemes", READ_RECORDS)
def list_schemes(call: Caller, paging: Paging) -> Page[ItemView]:
    """List the schemes."""
    return item_part(call.actor, paging, schemes.list_schemes(call.actor))


@endpoint("POST", "/schemes", MANAGE_SCHEMES, status=201)
def create_scheme(call: Caller, data: JSONBody[NewScheme]) -> Response[ItemView]:
    """Create an empty scheme."""
    return item_answer(call.actor, schemes.import_scheme(call.actor, data.code, data.title))


@endpoint("POST", "/schemes/import", MANAGE_SCHEMES, form=ImportForm)
def import_scheme(call: Caller, preview: Preview = False) -> Imported:
    """Create a scheme from a CSV, XLSX, XLS or ODS file, whole or not at all."""
    content, data = call.form().one_file(ImportForm, MAX_FILE_BYTES)
    parsed, made = read_scheme_file(content, encoding=data.encoding or None), None
    rule_list = list_named(call.actor, data.retention) if data.retention else None
    _, skipped = file_plan.rules_in_sheet(call.actor, parsed, rule_list)
    if preview:
        schemes.check_new_scheme(call.actor, data.code, data.title)
    else:
        change = file_plan.import_plan(call.actor, data.code, data.title, parsed, rule_list)
        made = item_name(change.scheme)
    classes = [ImportedClass(row.code, row.title, row.parent) for row in parsed.classes]
    return Imported(made, classes, list(map(call.translate, (*parsed.warnings, *skipped))))


@endpoint("PUT", "/schemes/{scheme_id}/rules", MANAGE_SCHEMES, revises=True)
def set_scheme_rules(
    call: Caller, scheme_id: PathId, data: JSONBody[RulesChange]
) -> Response[ItemView]:
    """Fix a scheme, or tie its titles to vocabularies."""
    rules = SchemeRules(
        data.fixed, data.organisation, id_in(data.class_names), id_in(data.dossier_names)
    )
    scheme = schemes.set_scheme_rules(call.actor, parse_id(scheme_id), call.revision, rules)
    return item_answer(call.actor, scheme)


@endpoint("POST", "/schemes/{scheme_id}/publish", MANAGE_SCHEMES, downloads=True)
def publish_scheme(call: Caller, scheme_id: PathId) -> Download:
    """Publish the next edition, as a file for other installations."""
    scheme, content = file_plan.publish_plan(call.actor, parse_id(scheme_id))
    edition = (scheme.rules or SchemeRules()).edition
    return download(f"{scheme.code}-{edition}.json", content, "application/json")


@endpoint("POST", "/schemes/apply", MANAGE_SCHEMES, form=UpdateForm)
def apply_update(call: Caller, preview: Preview = False) -> Updated:
    """Apply an edition that another installation published."""
    content, data = call.form().one_file(UpdateForm, MAX_FILE_BYTES)
    file = publication.read_publication(content)
    chosen = {parse_id(dossier): option for dossier, option in data.to.items()}
    with performing(call.actor, preview):
        update = publication.apply_publication(call.actor, file, code=data.code, assignments=chosen)
        file_plan.apply_published_rules(call.actor, update.scheme, file)
        outcome = outcome_view(call.actor, update.outcome)
    choices = [
        ChoiceView(
            item_name(choice.dossier), {one.id: f"{one.code} {one.title}" for one in choice.options}
        )
        for choice in update.choices
    ]
    return Updated(item_name(update.scheme), outcome, choices)


@endpoint("GET", "/items/{item_id}/classes", READ_RECORDS)
def list_classes(
    call: Caller, item_id: PathId, paging: Paging, retired: FromQuery[bool] = False
) -> Page[ItemView]:
    """List every class under a scheme or a class, in reading order."""
    found = schemes.list_classes(call.actor, parse_id(item_id), retired=retired)
    return item_part(call.actor, paging, found)


ROUTES = [
    list_schemes,
    create_scheme,
    import_scheme,
    set_scheme_rules,
    publish_scheme,
    apply_update,
    list_classes,
]
