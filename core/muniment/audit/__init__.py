"""Reading, searching, exporting and verifying the audit log.

Appending to it is in `kernel`. It may use `plugins` and the layers under it.
"""
