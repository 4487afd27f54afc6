"""The one way to destroy or anonymise: the checks, the transaction and what follows it.

It may use the rest of `retention`. The step that reaches the backups is passed in from above.
"""
