"""Wakes: what each turbine does to the wind of the others."""
