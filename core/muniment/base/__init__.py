"""Errors, ids, the clock, text cleaning, translations and the operator's log.

It is the lowest layer, and imports no other package of Muniment.
"""
