"""The web server: `app.py` builds it, and `routes.py` lists all that it answers.

Pages and API routes hold no rules: they call services. It may use `operations` and all under it.
"""
