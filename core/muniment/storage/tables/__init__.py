"""The core's tables, by subject. A change here needs a migration.

They stand below the services, since the access rule and the audit log read across subjects.
"""
