"""The pages for reports and exports."""
