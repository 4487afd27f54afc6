"""Typed settings, with a form and commands."""

from muniment.plugins.settings import PluginSettings, change_settings, read_settings, setting

__all__ = ["PluginSettings", "change_settings", "read_settings", "setting"]
