"""What the core knows about people: where their data is, and who has had it."""
