"""The pages for an item's history and the audit log."""
