"""What leaves: deliveries to the RIVM, the provider's own copy, and the clean-up."""
