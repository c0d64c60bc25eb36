"""Turbine positions."""
