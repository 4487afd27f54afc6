"""The pages for the mail settings."""
