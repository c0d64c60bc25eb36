"""An affine state-space system and its exact discretisation."""

from dataclasses import dataclass, replace

import numpy as np

from plant.arrays import Floats
from plant.errors import InputError


@dataclass(frozen=True, eq=False)
class AffineSystem:
    """ẋ (or the next x) = state·x + input·power + wind·v + offset, and the outputs likewise.

    x = [rotor speed, filtered speed, pitch] and the outputs are [shaft torque, thrust], in SI units.
    The arrays are shared between callers, and so read-only.
    """

    state: Floats
    input: Floats
    wind: Floats
    offset: Floats
    output_state: Floats
    output_input: Floats
    output_wind: Floats
    output_offset: Floats

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            array = np.array(value, float, order="C")
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def discretised(self, step: float) -> "AffineSystem":
        """The exact map over ``step`` seconds of constant power and wind."""
        from scipy.linalg import expm

        if not 0 <= step < np.inf:
            raise InputError(f"The step is {step} s. It must be finite and not negative.")
        size = len(self.state)
        block = np.zeros((2 * size, 2 * size))
        block[:size] = np.hstack([self.state, np.eye(size)])
        transition, integral = np.hsplit(expm(block * step)[:size], 2)
        return replace(
            self,
            state=transition,
            input=integral @ self.input,
            wind=integral @ self.wind,
            offset=integral @ self.offset,
        )
