"""Extracts of records, from which what must stay hidden is gone."""
