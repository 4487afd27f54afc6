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
from muniment.plugins.filing import file_records, find_type, system_class, system_type
from muniment.records.adoption import Newcomer, PastVersion, adopt, adopt_link
from muniment.records.capture import NewRecord, capture
from muniment.records.details import Details
from muniment.records.dossiers import close_dossier, create_dossier
from muniment.records.facts import Fact
from muniment.records.field_values import FieldValue, field_values
from muniment.records.fields import Field, FieldKind, stored_value
from muniment.records.files import StoredFile, content_of, download, files_of
from muniment.records.formats import PDF, Family, family_of
from muniment.records.inspection import inspect_records
from muniment.records.items import Item, ancestor_ids, check_revision, not_found
from muniment.records.links import related_to
from muniment.records.listing import (
    Listing,
    Window,
    all_item_ids,
    all_within,
    ids_within,
    list_contents,
    list_guests,
    visible_ids,
)
from muniment.records.models import Condition, Kind, LinkKind, Medium, Ordering, State
from muniment.records.moving import move_item
from muniment.records.service import (
    correct_details,
    dossier_by_reference,
    get_item,
    get_items,
    item_by_reference,
    places_of,
    trail,
    view_item,
)
from muniment.records.staging import StagedFile, Staging, keeping
from muniment.records.types import ItemType, list_types, save_type, type_of, unindexed_types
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
    "ancestor_ids",
    "capture",
    "check_revision",
    "classes_under",
    "close_dossier",
    "content_of",
    "correct_details",
    "create_dossier",
    "dossier_by_reference",
    "download",
    "family_of",
    "field_values",
    "file_records",
    "files_of",
    "find_type",
    "get_item",
    "get_items",
    "ids_within",
    "import_scheme",
    "inspect_records",
    "item_by_code",
    "item_by_reference",
    "keeping",
    "list_classes",
    "list_contents",
    "list_guests",
    "list_schemes",
    "list_types",
    "list_vocabularies",
    "move_item",
    "not_found",
    "places_of",
    "related_to",
    "save_type",
    "save_vocabulary",
    "stored_value",
    "system_class",
    "system_type",
    "trail",
    "type_of",
    "unindexed_types",
    "versions_of",
    "view_item",
    "visible_classes",
    "visible_ids",
]
