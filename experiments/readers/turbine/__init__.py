"""Turbine files and rotor tables."""
