"""The plant's reactive power."""
