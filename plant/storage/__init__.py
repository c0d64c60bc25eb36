"""Energy storage."""

from plant.storage.battery import Battery

__all__ = ["Battery"]
