"""The weather of a table."""
