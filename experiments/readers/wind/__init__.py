"""Wind files."""
