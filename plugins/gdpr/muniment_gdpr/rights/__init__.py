"""Carrying out each right."""
