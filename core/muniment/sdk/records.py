"""Finding, reading and capturing records."""

from muniment.classification.reorganisation import Name, add_class
from muniment.classification.service import (
    classes_under,
    import_scheme,
    item_by_code,
    list_classes,
    list_schemes,
    visible_classes,
)
from muniment.classification.vocabularies import Vocabulary, list_vocabularies, save_vocabulary
from muniment.plugins.filing import file_records, system_class, system_type
from muniment.records.adoption import Newcomer, PastVersion, adopt, adopt_link
from muniment.records.capture import NewRecord, capture
from muniment.records.details import Details
from muniment.records.dossiers import close_dossier, create_dossier
from muniment.records.facts import Fact
from muniment.records.field_values import FieldValue, field_values
from muniment.records.fields import Field, FieldKind
from muniment.records.files import StoredFile, content_of, download, files_of
from muniment.records.formats import PDF, Family, family_of
from muniment.records.inspection import inspect_records
from muniment.records.items import Item, not_found
from muniment.records.links import related_to
from muniment.records.listing import (
    Listing,
    Window,
    all_item_ids,
    all_within,
    ids_within,
    list_guests,
    visible_ids,
)
from muniment.records.models import Condition, Kind, LinkKind, Medium, Ordering, State
from muniment.records.service import (
    dossier_by_reference,
    get_item,
    get_items,
    item_by_reference,
    places_of,
    trail,
    view_item,
)
from muniment.records.staging import StagedFile, Staging, keeping
from muniment.records.types import ItemType, list_types, save_type, unindexed_types
from muniment.records.versions import versions_of
from muniment.reports.item_columns import KINDS, STATES

__all__ = [
    "KINDS",
    "PDF",
    "STATES",
    "Condition",
    "Details",
    "Fact",
    "Family",
    "Field",
    "FieldKind",
    "FieldValue",
    "Item",
    "ItemType",
    "Kind",
    "LinkKind",
    "Listing",
    "Medium",
    "Name",
    "NewRecord",
    "Newcomer",
    "Ordering",
    "PastVersion",
    "StagedFile",
    "Staging",
    "State",
    "StoredFile",
    "Vocabulary",
    "Window",
    "add_class",
    "adopt",
    "adopt_link",
    "all_item_ids",
    "all_within",
    "capture",
    "classes_under",
    "close_dossier",
    "content_of",
    "create_dossier",
    "dossier_by_reference",
    "download",
    "family_of",
    "field_values",
    "file_records",
    "files_of",
    "get_item",
    "get_items",
    "ids_within",
    "import_scheme",
    "inspect_records",
    "item_by_code",
    "item_by_reference",
    "keeping",
    "list_classes",
    "list_guests",
    "list_schemes",
    "list_types",
    "list_vocabularies",
    "not_found",
    "places_of",
    "related_to",
    "save_type",
    "save_vocabulary",
    "system_class",
    "system_type",
    "trail",
    "unindexed_types",
    "versions_of",
    "view_item",
    "visible_classes",
    "visible_ids",
]
