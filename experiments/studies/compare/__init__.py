"""Several controllers on one scenario, in the same wind."""
