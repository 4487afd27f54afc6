"""Retention lists and rules, due dates and holds. Destroying is in `destruction`.

It may use `classification` and the layers under it.
"""
