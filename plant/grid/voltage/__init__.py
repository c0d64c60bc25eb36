"""The voltage of a radial network behind a grid equivalent, and its control."""
