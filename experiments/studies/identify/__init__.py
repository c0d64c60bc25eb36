"""Identification of the piecewise-affine turbine model."""
