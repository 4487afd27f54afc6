"""Schemes and their classes."""
