"""The turbines' local problems."""
