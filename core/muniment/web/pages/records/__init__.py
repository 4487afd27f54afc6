"""The pages for dossiers, records, types and filing settings."""
