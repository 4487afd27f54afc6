"""Letting people sign in whose identity the plugin has checked."""

from muniment.access.roles import role_ids
from muniment.accounts.external_users import OutsideUser, SignInWay
from muniment.web.framework.authentication import sign_in_as

__all__ = ["OutsideUser", "SignInWay", "role_ids", "sign_in_as"]
