"""Vaccination entry for small care providers, and delivery to the RIVM."""
