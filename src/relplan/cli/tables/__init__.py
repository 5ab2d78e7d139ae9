"""Results as readable tables."""
