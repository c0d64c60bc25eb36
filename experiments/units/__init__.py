"""Each unit of the plant: its scenario keys, its assembly and its metrics."""
