"""Serving a protocol of your own, such as WebDAV: any method, your own credentials and errors."""

from muniment.accounts.api_tokens import token_actor
from muniment.web.framework.mounts import Mount, Request, mount

__all__ = ["Mount", "Request", "mount", "token_actor"]
