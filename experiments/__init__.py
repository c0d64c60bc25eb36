"""Scenario in, results out."""
