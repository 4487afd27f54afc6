"""Reviewed disposal, and packages for transfer to another archive."""
