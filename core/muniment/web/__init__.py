"""The web shell: application, layout and macros."""
