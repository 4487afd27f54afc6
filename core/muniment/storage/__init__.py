"""The main database, the vault of keys, the encrypted blobs and the data folder.

It stores bytes and rows, and knows nothing of who asks. It may use `base`.
"""
