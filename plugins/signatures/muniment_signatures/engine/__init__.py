"""Looking into files. All of it runs in worker processes."""
