"""What every service stands on: the installation, the actor and the unit of work.

Also appending to the audit log, jobs, followers, settings and the plugin host. Nothing here knows
what a record is. It may use `base`, `storage` and `formats`.
"""
