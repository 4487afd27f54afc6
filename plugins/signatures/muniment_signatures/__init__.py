"""Signatures, encryption and watermarks of the files that are captured."""
