"""Administering plugins, and the services that only plugins use: settings and own records.

Loading them is in `kernel.plugin_host`. It may use `backup` and the layers under it.
"""
