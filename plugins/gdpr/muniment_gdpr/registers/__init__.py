"""The registers of processing activities and of breaches."""
