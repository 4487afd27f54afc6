"""Documents that arrive by themselves: from scanners, by mail and in bulk."""
