"""The wind of a scenario."""
