"""Discovery, enabling and migrations of plugins."""
