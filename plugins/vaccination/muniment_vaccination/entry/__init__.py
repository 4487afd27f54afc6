"""Making and withdrawing registrations, by form or by spreadsheet."""
