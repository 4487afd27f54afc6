"""The main database, the vault and the sealed blobs."""
