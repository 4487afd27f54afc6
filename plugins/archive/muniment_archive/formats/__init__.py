"""The package formats: how each is written, and how it is checked and read."""
