"""What the core knows about people: where their data is, and who has received it.

It may use `audit` and the layers under it.
"""
