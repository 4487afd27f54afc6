"""Finding, reading and capturing records."""

from muniment.classification.service import classes_under, item_by_code, visible_classes
from muniment.records.capture import NewRecord, capture
from muniment.records.details import Details
from muniment.records.dossiers import close_dossier, create_dossier
from muniment.records.facts import Fact
from muniment.records.field_values import FieldValue, field_values
from muniment.records.fields import FieldKind
from muniment.records.files import StoredFile, content_of, download, files_of
from muniment.records.formats import PDF
from muniment.records.inspection import inspect_records
from muniment.records.items import Item
from muniment.records.listing import Listing, Window, all_item_ids, ids_within
from muniment.records.models import Condition, Kind, State
from muniment.records.service import (
    dossier_by_reference,
    get_item,
    get_items,
    item_by_reference,
    places_of,
    view_item,
)
from muniment.records.staging import StagedFile, Staging
from muniment.records.types import list_types, unindexed_types
from muniment.reports.item_columns import KINDS, STATES

__all__ = [
    "KINDS",
    "PDF",
    "STATES",
    "Condition",
    "Details",
    "Fact",
    "FieldKind",
    "FieldValue",
    "Item",
    "Kind",
    "Listing",
    "NewRecord",
    "StagedFile",
    "Staging",
    "State",
    "StoredFile",
    "Window",
    "all_item_ids",
    "capture",
    "classes_under",
    "close_dossier",
    "content_of",
    "create_dossier",
    "dossier_by_reference",
    "download",
    "field_values",
    "files_of",
    "get_item",
    "get_items",
    "ids_within",
    "inspect_records",
    "item_by_code",
    "item_by_reference",
    "list_types",
    "places_of",
    "unindexed_types",
    "view_item",
    "visible_classes",
]
