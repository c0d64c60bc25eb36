"""Weather tables."""
