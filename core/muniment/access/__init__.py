"""Who may do and see what: permissions, roles, security levels and the one access rule.

It also loads the accounts and the class tree, which that rule reads. Rules on single items are
set in `records.access`. It may use `kernel` and the layers under it.
"""
