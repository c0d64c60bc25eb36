"""The turbines of a scenario, their site and their wind."""
