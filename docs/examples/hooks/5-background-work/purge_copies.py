from muniment.sdk import hookimpl, parse_id
from muniment.sdk.records import Kind, get_items


@hookimpl
def purge_copies(actor):
    """This plugin keeps a file for each record, named after the record's id and revision."""
    for file in actor.installation.derived_folder("invoices").iterdir():
        record_id, revision = file.name.split("-")
        record = get_items(actor, [parse_id(record_id)]).get(parse_id(record_id))
        # Anonymising gives a record a new revision.
        if record is None or record.kind is Kind.STUB or record.revision != int(revision):
            file.unlink()
    return []
