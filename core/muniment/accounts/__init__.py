"""Users and groups, and proving who one is: passwords, second factors, sessions and tokens.

It may use `records`, `mail`, `access` and the layers under them.
"""
