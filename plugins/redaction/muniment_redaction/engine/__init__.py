"""Reading, marking and rebuilding files. All of it runs in worker processes."""
