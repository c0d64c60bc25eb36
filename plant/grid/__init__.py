"""The grid at the plant's meter: its frequency, and what acts on it between control steps."""
