"""Readers and writers of files: spreadsheets, PDF, ZIP, mail, pictures and text.

Parsers run in worker processes. Nothing here knows a database. It may use `base` and `storage`.
"""
