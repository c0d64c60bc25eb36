"""How many pieces each map gets, and the segments of the gain schedule."""

import re
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from plant.errors import InputError
from plant.turbine import Turbine

MOST_REGIONS = 64
DEFAULT_SEED = 1


@dataclass(frozen=True)
class Regions:
    """How many pieces each part of the PWA turbine gets, from 1 to 64.

    Parameters
    ----------
    aerodynamic_torque, generator_torque, thrust
        The regions asked of each static map. A fit can end with fewer.
    gain_correction
        The segments of the pitch gains' correction Kc.
    """

    aerodynamic_torque: int = 20
    generator_torque: int = 8
    thrust: int = 12
    gain_correction: int = 8

    def __post_init__(self) -> None:
        for name, count in vars(self).items():
            is_whole = isinstance(count, Integral) and not isinstance(count, bool)
            if not (is_whole and 1 <= count <= MOST_REGIONS):
                raise InputError(
                    f"{name} has {count!r} regions. Give a whole number from 1 to {MOST_REGIONS}."
                )


DEFAULT_REGIONS = Regions()
THESIS_REGIONS = Regions(aerodynamic_torque=5, generator_torque=4, thrust=4, gain_correction=4)
_NAMED = dict.fromkeys(["default", "pwa"], DEFAULT_REGIONS)
_NAMED |= dict.fromkeys(["thesis", "pwa-2014"], THESIS_REGIONS)


def parse_regions(choice: Regions | str) -> Regions:
    """Read "default", "thesis", or four counts in the order Ta, Tg, Ft, Kc, such as "5,4,4,4"."""
    if isinstance(choice, Regions):
        return choice
    text = choice.strip().lower() if isinstance(choice, str) else ""
    if text in _NAMED:
        return _NAMED[text]
    counts = re.split(r"\s*,\s*|\s+", text)
    if len(counts) != 4 or not all(re.fullmatch(r"-?[0-9]{1,9}", count) for count in counts):
        raise InputError(
            f"regions is {choice!r}. Give default, thesis, or four counts such as 5,4,4,4: for the "
            "aerodynamic torque, the generator torque, the thrust and the gain correction."
        )
    return Regions(*map(int, counts))


def gain_schedule(
    turbine: Turbine, segments: int, top_pitch: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """(pitch edges, Kc of each segment) for Kc = 1 + θ/θknee, with one relative error in all segments."""
    levels = np.geomspace(1.0, 1 + top_pitch / turbine.pitch_knee, 2 * segments + 1)
    return tuple(((levels[2:-1:2] - 1) * turbine.pitch_knee).tolist()), tuple(levels[1::2].tolist())
