"""What people do with dossiers and records: open, capture, edit, move, copy and close.

It may use the other packages of `records`.
"""
