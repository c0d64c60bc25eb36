"""The power that the plant is asked for."""
