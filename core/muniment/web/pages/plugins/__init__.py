"""The pages for administering plugins."""
