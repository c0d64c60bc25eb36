"""The PV plant of a scenario."""
