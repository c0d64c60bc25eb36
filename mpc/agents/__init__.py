"""Agents: groups of like units that answer a price with planned power."""
