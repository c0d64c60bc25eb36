"""Controllers over a grid of scenario keys and over seeds."""
