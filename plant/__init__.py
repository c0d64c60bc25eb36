"""The physics: turbines, wind and storage."""
