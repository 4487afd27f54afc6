"""Person cards, what is linked to them, and their consent."""
