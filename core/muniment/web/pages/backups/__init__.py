"""The pages for backups and the stored files."""
