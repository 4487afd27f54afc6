"""Office files to PDF, through a confined LibreOffice."""
