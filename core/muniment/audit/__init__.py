"""The chained log, its verification and its followers."""
