"""The pages for retention, holds and destruction."""
