"""Reading a folder or a ZIP safely, and a temporary file that is sealed."""

from muniment.formats.encrypted_temp_file import Spool
from muniment.formats.folder_or_zip import (
    Source,
    composed,
    inner_path,
    is_clutter,
    opened,
    zip_source,
)

__all__ = ["Source", "Spool", "composed", "inner_path", "is_clutter", "opened", "zip_source"]
