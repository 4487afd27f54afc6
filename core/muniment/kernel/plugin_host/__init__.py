"""Finding and loading plugins, and calling their hooks.

Enabling and configuring them is in `muniment.plugins`. It may use `base` and `storage`.
"""
