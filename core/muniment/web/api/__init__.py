"""The routes of the REST API, in a module for each feature. They may use `web.api.framework`."""
