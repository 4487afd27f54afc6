"""Backups: snapshots and one keyring at each target; restoring; checking and repairing blobs."""
