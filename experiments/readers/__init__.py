"""Readers of the files that users bring. They import nothing else of `experiments`."""

MAX_TURBINES = 100_000
