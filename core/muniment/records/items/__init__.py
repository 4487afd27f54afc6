"""Loading, listing, linking and storing items: schemes, classes, dossiers, volumes and records.

It uses no other package of `records`.
"""
