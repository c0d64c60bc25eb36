"""The collector network, the grid equivalent and voltage control."""
