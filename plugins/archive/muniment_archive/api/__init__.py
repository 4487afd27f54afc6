"""The plugin's routes of the REST API."""
