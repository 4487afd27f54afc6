"""The files that are packed in a file: in archives, mail, PDF and XML. Start at `reader.py`."""
