"""Classification schemes: making, importing, reorganising and publishing them.

It may use `accounts`, `records` and the layers under them.
"""
