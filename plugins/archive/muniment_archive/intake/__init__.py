"""Validating and importing packages."""
