"""`make bench`: figures measured through the real commands and a real server on loopback."""
