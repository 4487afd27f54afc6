"""Signing in through LDAP, Active Directory or OpenID Connect."""
