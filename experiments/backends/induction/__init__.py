"""The fixed-speed turbine through faults: ``farm.model: induction``."""
