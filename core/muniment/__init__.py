"""Muniment: sealed, authorized and audited records. Plugins import `muniment.sdk` only."""
