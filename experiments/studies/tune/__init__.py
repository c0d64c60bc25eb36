"""A search for a controller's settings."""
