"""The simulated plant against outside references and closed forms."""
