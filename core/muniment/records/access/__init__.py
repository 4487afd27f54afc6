"""Grants, levels and markings on single items. It may use `records.items`."""
