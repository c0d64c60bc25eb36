"""Eight numbers at a time, in Numba kernels: one for each of eight turbines.

LLVM does not vectorise a loop that reads tables and writes many arrays, so such a kernel says it itself::

    for start in range(0, wind.size, WIDTH):
        i = span(start, wind.size)
        power[i] = where(wind[i] > 3.0, min(0.4 * wind[i] * wind[i], 5.0), 0.0)

``wind[i]`` is then a `Lanes`, which mixes with numbers in ``+ - * /``, ``abs``, ``min`` and ``max``. Comparing gives a
`Mask`, which has ``& | ~``. Lanes past the end of a `Span` read zero and write nothing. No bounds are checked.
`where`, `floor`, `finite` and `pick` also take plain numbers, so that one function can serve both.
A processor with shorter vectors takes several instructions for each operation.
"""

from plant.lanes.arithmetic import Lanes, Mask, bits, finite, floor, largest, spread, summed, where
from plant.lanes.kinds import WIDTH
from plant.lanes.memory import (
    FITS_CACHE,
    Span,
    inside,
    multiply,
    only,
    padded_zeros,
    pick,
    prefetch,
    private,
    put,
    span,
    with_room,
)

__all__ = [
    "FITS_CACHE",
    "WIDTH",
    "Lanes",
    "Mask",
    "Span",
    "bits",
    "finite",
    "floor",
    "inside",
    "largest",
    "multiply",
    "only",
    "padded_zeros",
    "pick",
    "prefetch",
    "private",
    "put",
    "span",
    "spread",
    "summed",
    "where",
    "with_room",
]
