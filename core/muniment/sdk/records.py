"""Finding, reading and capturing records."""

from muniment.base.errors import not_found
from muniment.classification.reorganisation import Name, add_class
from muniment.classification.scheme_file import ClassRow
from muniment.classification.schemes import (
    classes_under,
    import_scheme,
    item_by_code,
    list_classes,
    list_schemes,
    visible_classes,
)
from muniment.formats.file_types import PAGED_TYPES, PDF, Family, family_of
from muniment.plugins.capture import capture, rehearse_capture
from muniment.plugins.own_records import (
    Place,
    checked_fields,
    file_own,
    get_own,
    is_own,
    list_own,
    new_dossier,
    revise_own,
    standing_dossier,
    steward,
)
from muniment.plugins.own_types import find_type, own_type, system_type
from muniment.plugins.system_classes import file_records, system_class
from muniment.records.files.derived_copies import (
    FileCopies,
    copies_have_room,
    copies_of,
    keep_recognised,
)
from muniment.records.files.held_versions import held_earlier_files, records_with_changed_holds
from muniment.records.files.inspection import inspect_records
from muniment.records.files.previews import (
    Viewer,
    page_texts,
    search_matches,
    view_file,
    view_thumbnails,
)
from muniment.records.files.reading_gates import closed_gates, let_pass, remove_gate, set_gate
from muniment.records.files.staging import StagedFile, Staging, keeping
from muniment.records.files.stored_files import StoredFile, content_of, download, files_of
from muniment.records.files.versions import Version, versions_of
from muniment.records.filing.capture import NewRecord, check_capture
from muniment.records.filing.copying import copy_record
from muniment.records.filing.derived_records import Redactor, capture_derived
from muniment.records.filing.dossier_dates import set_dossier_dates
from muniment.records.filing.dossiers import (
    close_dossier,
    create_dossier,
    reopen_dossier,
    set_location,
)
from muniment.records.filing.editing import correct_details, edit_details
from muniment.records.filing.import_with_history import Newcomer, PastVersion, adopt, adopt_link
from muniment.records.filing.moving import Move, move_item
from muniment.records.filing.new_version import add_version, finalise
from muniment.records.items.filing_policy import (
    Duplicates,
    FilingPolicy,
    FormatRule,
    Typing,
    policy_of,
)
from muniment.records.items.item import Item, Remains, SchemeRules, ancestor_ids, check_revision
from muniment.records.items.links import (
    Related,
    cross_refer,
    place_also_in,
    related_to,
    remove_link,
)
from muniment.records.items.listing import (
    Listing,
    Window,
    all_item_ids,
    all_within,
    ids_within,
    items_inside,
    list_contents,
    list_dossiers,
    list_guests,
    visible_ids,
)
from muniment.records.items.lookup import (
    dossier_by_reference,
    get_item,
    get_items,
    item_by_reference,
    places_of,
    trail,
    view_item,
)
from muniment.records.items.origins import items_from, note_origin
from muniment.records.items.plugin_facts import Fact
from muniment.records.metadata.correspondence import MOST_RECIPIENTS, file_date
from muniment.records.metadata.details import Details
from muniment.records.metadata.field_values import FieldValue, field_values
from muniment.records.metadata.fields import Field, FieldKind, stored_value
from muniment.records.metadata.types import (
    ItemType,
    list_types,
    save_type,
    type_named,
    type_of,
    unindexed_types,
)
from muniment.records.metadata.vocabularies import Vocabulary, list_vocabularies, save_vocabulary
from muniment.storage.blobs import StagedBlob
from muniment.storage.tables.items import (
    DIRECTIONS,
    KINDS,
    STATES,
    Condition,
    Direction,
    Kind,
    LinkKind,
    Medium,
    Ordering,
    State,
)

__all__ = [
    "DIRECTIONS",
    "KINDS",
    "MOST_RECIPIENTS",
    "PAGED_TYPES",
    "PDF",
    "STATES",
    "ClassRow",
    "Condition",
    "Details",
    "Direction",
    "Duplicates",
    "Fact",
    "Family",
    "Field",
    "FieldKind",
    "FieldValue",
    "FileCopies",
    "FilingPolicy",
    "FormatRule",
    "Item",
    "ItemType",
    "Kind",
    "LinkKind",
    "Listing",
    "Medium",
    "Move",
    "Name",
    "NewRecord",
    "Newcomer",
    "Ordering",
    "PastVersion",
    "Place",
    "Redactor",
    "Related",
    "Remains",
    "SchemeRules",
    "StagedBlob",
    "StagedFile",
    "Staging",
    "State",
    "StoredFile",
    "Typing",
    "Version",
    "Viewer",
    "Vocabulary",
    "Window",
    "add_class",
    "add_version",
    "adopt",
    "adopt_link",
    "all_item_ids",
    "all_within",
    "ancestor_ids",
    "capture",
    "capture_derived",
    "check_capture",
    "check_revision",
    "checked_fields",
    "classes_under",
    "close_dossier",
    "closed_gates",
    "content_of",
    "copies_have_room",
    "copies_of",
    "copy_record",
    "correct_details",
    "create_dossier",
    "cross_refer",
    "dossier_by_reference",
    "download",
    "edit_details",
    "family_of",
    "field_values",
    "file_date",
    "file_own",
    "file_records",
    "files_of",
    "finalise",
    "find_type",
    "get_item",
    "get_items",
    "get_own",
    "held_earlier_files",
    "ids_within",
    "import_scheme",
    "inspect_records",
    "is_own",
    "item_by_code",
    "item_by_reference",
    "items_from",
    "items_inside",
    "keep_recognised",
    "keeping",
    "let_pass",
    "list_classes",
    "list_contents",
    "list_dossiers",
    "list_guests",
    "list_own",
    "list_schemes",
    "list_types",
    "list_vocabularies",
    "move_item",
    "new_dossier",
    "not_found",
    "note_origin",
    "own_type",
    "page_texts",
    "place_also_in",
    "places_of",
    "policy_of",
    "records_with_changed_holds",
    "rehearse_capture",
    "related_to",
    "remove_gate",
    "remove_link",
    "reopen_dossier",
    "revise_own",
    "save_type",
    "save_vocabulary",
    "search_matches",
    "set_dossier_dates",
    "set_gate",
    "set_location",
    "standing_dossier",
    "steward",
    "stored_value",
    "system_class",
    "system_type",
    "trail",
    "type_named",
    "type_of",
    "unindexed_types",
    "versions_of",
    "view_file",
    "view_item",
    "view_thumbnails",
    "visible_classes",
    "visible_ids",
]
