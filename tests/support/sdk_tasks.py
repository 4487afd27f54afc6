"""The names of the SDK to learn, by task. docs/sdk.md has these, and docs/sdk-more.md the rest."""

TASKS = {
    "Declare a plugin": {
        "": "Manifest hookimpl Personal N_ Message",
        "settings": "PluginSettings setting read_settings",
    },
    "Refuse with a reason": {
        "": "Invalid Problem Conflict Forbidden NotFound",
        "text": "clean_line checked_reason",
    },
    "Authorize": {
        "access": (
            "Actor Permission Right require_permission has_permission system_actor users_with "
            "READER CONTRIBUTOR RECORDS_MANAGER READ_RECORDS grant deny revoke"
        )
    },
    "Work in a transaction, and log it": {
        "storage": "reading changing Work",
        "audit": "Action Effect",
    },
    "Keep records of your own type": {
        "records": (
            "ItemType Field FieldKind Family Place checked_fields standing_dossier "
            "new_dossier file_own revise_own get_own list_own is_own own_type steward"
        )
    },
    "Find and read records": {
        "records": (
            "Item Kind State get_item get_items view_item item_by_reference item_by_code "
            "list_contents all_within Window Listing files_of StoredFile download versions_of"
        ),
        "": "format_id parse_id",
    },
    "File and change records": {
        "records": (
            "Staging StagedFile capture NewRecord Details add_version edit_details "
            "create_dossier close_dossier place_also_in Fact"
        )
    },
    "Keep tables of your own": {
        "storage": "new_metadata owner_column id_column Id Instant Key among",
        "": "new_id",
    },
    "Show pages": {
        "web": (
            "page FORM Visit Fields Upload Reply MenuEntry Panel Slot render_item ItemTab "
            "ItemOffer ItemPanel ItemSlot"
        )
    },
    "Serve programs": {
        "api": "endpoint Caller Call Form Body JSONBody PathId",
        "protocols": "mount Request token_actor",
        "cli": "group command acting print_table",
    },
    "Work in the background": {
        "jobs": "Job enqueue",
        "audit": "EventFollower",
        "messaging": "send_notice",
        "storage": "require_live",
    },
    "Hold and protect": {
        "retention": "Obstacle block_destruction unblock_destruction",
        "privacy": "Subject Holding",
    },
    "Test": {"testing": "Kit Visitor ApiClient Console SetClock PluginContract text_of"},
}
