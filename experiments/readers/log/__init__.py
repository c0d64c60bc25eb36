"""A turbine's log."""
