"""Measurement in, command out."""
