"""Importing a folder or a ZIP, with a spreadsheet that describes it."""
