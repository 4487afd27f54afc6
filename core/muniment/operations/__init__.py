"""Work on a whole installation: init, upgrade, restore, verify, doctor and background work.

It joins the services together, and may use all of them.
"""
