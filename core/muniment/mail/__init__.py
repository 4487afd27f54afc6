"""Outgoing mail: its settings, sending, and notices to users.

It may use `access` and the layers under it.
"""
