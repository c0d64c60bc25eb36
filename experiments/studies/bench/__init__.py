"""The speed of a control step against the size of the farm."""
