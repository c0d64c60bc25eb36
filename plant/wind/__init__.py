"""The wind that each rotor meets."""
