"""Who you are: users, groups, passwords and sign-ins."""
