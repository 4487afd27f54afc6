"""The pages, in a package for each feature with its templates. They may use `web.framework`."""
