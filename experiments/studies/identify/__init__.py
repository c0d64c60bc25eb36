"""Identification of the piecewise-affine turbine model."""

from experiments.studies.identify.run import identify

__all__ = ["identify"]
