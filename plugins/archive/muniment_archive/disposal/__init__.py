"""Disposal lists: from what is due, through review and approval, to the declaration."""
