"""Providers and vaccinators, their links, and signing in by SMS."""
