"""Reading documents in the browser."""
