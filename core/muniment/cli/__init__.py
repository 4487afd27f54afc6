"""The `muniment` command, in a module for each subcommand or family of them.

Commands hold no rules: they call services. It may use `web` and all under it.
"""
