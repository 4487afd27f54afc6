"""What every API route is built on: tokens, errors, paging and the OpenAPI document.

It may use `web.framework`.
"""
