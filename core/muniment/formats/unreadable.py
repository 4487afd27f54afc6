"""Why a file that is sound cannot be read."""


class NeedsPassword(Exception):
    """Raised by an extractor for a file that is encrypted."""


class UnpacksTooLarge(Exception):
    """Raised for a packed file that is past the limit on its size."""
