"""Turbine positions."""

from experiments.readers.layout.read import check_layout, layout_files, read_layout

__all__ = ["check_layout", "layout_files", "read_layout"]
