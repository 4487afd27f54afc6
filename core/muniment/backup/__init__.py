"""Backup targets: who may write to them, and keeping them whole and in step.

Restoring is in `operations`. It may use `retention` and the layers under it.
"""
