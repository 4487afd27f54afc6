from muniment.sdk import hookimpl
from muniment.sdk.records import all_item_ids, get_items


@hookimpl
def find_titles(actor, text, kinds, most):
    # This opens every item. A real plugin asks an index.
    items = get_items(actor, all_item_ids(actor, *kinds)).values()
    return [item.id for item in items if text.casefold() in item.title.casefold()][:most]
