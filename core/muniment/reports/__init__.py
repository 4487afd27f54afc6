"""Reports, and exports of a dossier as one PDF or ZIP.

It may use `privacy`, `audit` and the layers under them.
"""
