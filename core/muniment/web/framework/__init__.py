"""What every page is built on: sessions, CSRF, forms, uploads, templates and the site's frame.

It knows no particular page.
"""
