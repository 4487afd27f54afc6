"""A request from receipt to letter, and finding what it is about."""
