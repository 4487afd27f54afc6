"""Loans of paper, and rights-holder terms with their fees."""
