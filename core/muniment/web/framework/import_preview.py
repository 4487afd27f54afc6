"""For a page that shows what an uploaded file would do, before it does it."""

from muniment.base.errors import Invalid
from muniment.formats.spreadsheets import MAX_FILE_BYTES
from muniment.kernel.import_uploads import held
from muniment.web.framework.visit import Visit


def previewed_file(visit: Visit) -> bytes:
    """What was just uploaded, or what was held since its preview."""
    if held_id := visit.form.id("held"):
        return held(visit.actor, held_id)
    for upload in visit.files():
        return upload.read(MAX_FILE_BYTES)
    raise Invalid("Choose a file.", field="file")
