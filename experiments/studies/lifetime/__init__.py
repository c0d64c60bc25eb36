"""Fatigue life and annual energy over a site's winds."""
