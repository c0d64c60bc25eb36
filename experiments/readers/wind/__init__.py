"""Wind files."""

from experiments.readers.wind.read import read_wind
from experiments.readers.wind.record import WindRecord

__all__ = ["WindRecord", "read_wind"]
