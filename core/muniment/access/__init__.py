"""What you may do: roles, grants and the one visibility rule."""
