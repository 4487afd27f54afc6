"""Bringing an installation back from its backups: restoring, forking, taking over and drills."""
