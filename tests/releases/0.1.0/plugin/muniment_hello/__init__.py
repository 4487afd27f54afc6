"""A plugin for Muniment."""
