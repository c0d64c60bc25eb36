"""Shares that spare the most worn turbine: ``mpc.shares: wear``. docs/wear.md describes them."""
