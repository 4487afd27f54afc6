"""Decoding and cleaning text. Light enough for a worker process."""

from muniment.services.encodings import decode_text
from muniment.text import clean_line, clean_text

__all__ = ["clean_line", "clean_text", "decode_text"]
