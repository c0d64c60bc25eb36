"""Reading a binary file from front to back, without trusting the sizes that it claims."""

import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plant.errors import InputError


class Cursor:
    def __init__(self, content: bytes, path: str | Path) -> None:
        self._content, self._path, self._at = memoryview(content), path, 0

    def damaged(self, why: str) -> InputError:
        return InputError(f"{self._path} is truncated or damaged: {why}. Copy or generate it again.")

    def take(self, size: int) -> memoryview:
        end = self._at + size
        if not self._at <= end <= len(self._content):
            raise self.damaged(f"it has {len(self._content):,} bytes, and its header calls for {end:,}")
        part, self._at = self._content[self._at : end], end
        return part

    def numbers(self, layout: str) -> tuple[Any, ...]:
        """Little-endian values in the notation of `struct`."""
        return struct.unpack(f"<{layout}", self.take(struct.calcsize(f"<{layout}")))

    def array(self, dtype: str, count: int) -> NDArray[Any]:
        return np.frombuffer(self.take(np.dtype(dtype).itemsize * count), dtype)
