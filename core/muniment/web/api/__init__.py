"""The shell of the REST API. The routes are in each feature's `*api.py`."""
