"""Freezing what a release promises and stores, and comparing today's product with that."""
