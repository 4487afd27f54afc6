"""Reports, print copies and exports."""
