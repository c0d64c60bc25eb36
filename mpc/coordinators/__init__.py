"""Coordinators: each looks for the price at which the agents' plans meet the reference."""
