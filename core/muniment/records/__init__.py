"""Dossiers, records, versions and their files."""
