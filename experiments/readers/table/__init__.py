"""Tables, as people save them, and the time series in them."""

from experiments.readers.table.series import Log, Series, read_series
from experiments.readers.table.table import Table, read_table

__all__ = ["Log", "Series", "Table", "read_series", "read_table"]
