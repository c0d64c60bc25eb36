"""Data in, model out."""
