"""Dossiers, volumes and records.

Its packages build on each other in this order: `items`, `access`, `metadata`, `files`, `filing`.
It may use `mail`, `access` and the layers under them.
"""
