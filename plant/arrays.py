"""Array types shared by all packages."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Records = NDArray[Any]
"""A structured array: compiled kernels read its fields by name."""


def record_type(fields: str) -> np.dtype[np.void]:
    """A structured type of float64 fields with the given space-separated names."""
    return np.dtype([(name, np.float64) for name in fields.split()], align=True)


def build_record(**values: ArrayLike) -> Records:
    """One record of named numbers and arrays for a compiled kernel, which reads it as ``constants[0]``."""
    kind = np.dtype([(name, np.float64, np.shape(value)) for name, value in values.items()], align=True)
    return np.array([tuple(values.values())], kind)
