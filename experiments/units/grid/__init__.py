"""The grid at the plant's meter."""
