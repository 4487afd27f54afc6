"""The rights of data subjects, across the core and all plugins."""
