"""Folders in which scanners put their files."""
