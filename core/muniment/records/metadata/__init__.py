"""Types, fields, vocabularies and the checks on what people enter about an item.

It may use `records.items` and `records.access`.
"""
