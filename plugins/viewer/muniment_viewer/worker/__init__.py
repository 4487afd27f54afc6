"""What opens a file. This runs in worker processes only, and imports little."""
