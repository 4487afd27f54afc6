"""Machinery that several features share."""
