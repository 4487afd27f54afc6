"""Converting office files to PDF with LibreOffice, if that is installed."""

from muniment.formats.libreoffice.conversion import (
    OFFICE_FAMILIES,
    can_convert,
    missing_for_office,
    office_to_pdf,
    sweep_office_folders,
)

__all__ = [
    "OFFICE_FAMILIES",
    "can_convert",
    "missing_for_office",
    "office_to_pdf",
    "sweep_office_folders",
]
