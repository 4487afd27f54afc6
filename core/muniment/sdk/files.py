"""Reading a folder or a ZIP safely, and a temporary file that is sealed."""

from muniment.services.bundles import Source, composed, inner_path, is_clutter, opened, zip_source
from muniment.services.spool import Spool

__all__ = ["Source", "Spool", "composed", "inner_path", "is_clutter", "opened", "zip_source"]
