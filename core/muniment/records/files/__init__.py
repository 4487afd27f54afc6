"""A record's files and versions: receiving, reading, inspecting and previewing them.

It may use `records.items`, `records.access` and `records.metadata`.
"""
