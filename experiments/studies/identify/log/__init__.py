"""Identification from a turbine's log."""
