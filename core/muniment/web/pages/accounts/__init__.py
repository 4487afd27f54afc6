"""The pages for signing in, users, groups and personal settings."""
