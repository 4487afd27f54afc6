"""Backup targets: their files, who may write to them, and keeping them in step and whole.

`label`, `folder`, `shards`, `keyring` and `hold_register` read and write a target's files. The rest
works with an installation. Bringing one back from a target is in `muniment.recovery`.
"""
