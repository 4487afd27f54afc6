"""Reading and writing the files of a backup target. docs/storage.md describes them.

It uses nothing else of `backup`.
"""
