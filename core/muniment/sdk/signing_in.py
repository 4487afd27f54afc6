"""Letting people sign in whose identity the plugin has checked."""

from muniment.access.roles import role_ids
from muniment.accounts.outside import OutsideUser, SignInWay
from muniment.web.admission import sign_in_as

__all__ = ["OutsideUser", "SignInWay", "role_ids", "sign_in_as"]
