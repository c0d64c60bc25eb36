"""From a scenario to the things that run: its plant, wind, reference and controllers."""
