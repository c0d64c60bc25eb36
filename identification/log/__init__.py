"""The PWA turbine from a log of a real or simulated one."""
