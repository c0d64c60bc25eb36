"""Turbine files and rotor tables."""

from experiments.readers.turbine.read import read_turbine, rotor_table_path

__all__ = ["read_turbine", "rotor_table_path"]
