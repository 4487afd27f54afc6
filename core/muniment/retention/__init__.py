"""Retention lists, due dates, holds, and the one way to destroy."""
