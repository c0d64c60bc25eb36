"""One run: the closed loop, and what is recorded of it."""
