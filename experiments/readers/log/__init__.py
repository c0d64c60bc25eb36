"""A turbine's log, for identification."""

from experiments.readers.log.read import LogOptions, read_log, stored_turbine

__all__ = ["LogOptions", "read_log", "stored_turbine"]
