"""Finding, reading and capturing records."""

from muniment.classification.service import item_by_code
from muniment.records.capture import NewRecord, capture
from muniment.records.details import Details
from muniment.records.dossiers import close_dossier, create_dossier
from muniment.records.facts import Fact
from muniment.records.field_values import searchable_values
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
    view_item,
)
from muniment.records.staging import StagedFile, Staging

__all__ = [
    "PDF",
    "Condition",
    "Details",
    "Fact",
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
    "close_dossier",
    "content_of",
    "create_dossier",
    "dossier_by_reference",
    "download",
    "files_of",
    "get_item",
    "get_items",
    "ids_within",
    "inspect_records",
    "item_by_code",
    "item_by_reference",
    "searchable_values",
    "view_item",
]
