"""The pages for access rules, roles and levels."""
