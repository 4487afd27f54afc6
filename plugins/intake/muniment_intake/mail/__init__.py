"""E-mail: uploaded, or fetched from a mailbox."""
