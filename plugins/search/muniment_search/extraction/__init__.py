"""From the bytes of a file to its words. This runs in worker processes only."""
