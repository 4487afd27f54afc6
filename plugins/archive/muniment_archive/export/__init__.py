"""Making packages."""
