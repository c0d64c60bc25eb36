"""How fast a turbine wears in a given wind and at a given loading, from runs of its flexible model."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

import plant
from plant.arrays import Floats
from plant.cache import cache_folder
from plant.clock import SAMPLE_RATE, SAMPLE_TIME
from plant.fatigue import equivalent_load
from plant.files import whole_file
from plant.signals import Command
from plant.turbine import Turbine, available_power
from plant.turbine.flexible.fleet import FlexibleFleet, least_substeps
from plant.wind.eddies import Eddies
from plant.wind.field import FreeWind, Local
from plant.wind.turbulence import rotor_turbulence

PARTS = {"shaft": "shaft_torque", "tower": "tower_moment", "blade": "blade_moment"}
WINDS = np.array([0.4, 0.55, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 2.1])
"""Mean winds, over the rated wind."""
INTENSITIES = np.array([0.05, 0.11, 0.22])
LOADINGS = np.array([0.1, 0.35, 0.6, 0.8, 0.92, 1.05])
"""Set-points, over what the mean wind offers."""
DESIGN_POINT = 6, 1, -1
"""The indices of the conditions in which a turbine is taken to last its design life."""
_SETTLING, _SCORED, _SHEAR = 20, 600, 0.14
_SEED = 2**80
"""No scenario has this wind."""


@lru_cache(maxsize=8)
def load_table(turbine: Turbine, slopes: tuple[float, float, float]) -> Floats:
    """The DEL of each of `PARTS` in N·m, shape (winds, intensities, loadings, parts). It is kept on disk."""
    path = None
    with suppress(OSError, RuntimeError, ValueError, EOFError):
        path = cache_folder() / "wear" / f"{_key(turbine, slopes)}.npy"
        stored = np.load(path)
        if stored.shape == (WINDS.size, INTENSITIES.size, LOADINGS.size, len(PARTS)) and (stored > 0).all():
            return stored
    table = np.array([[_loads(turbine, wind, one, slopes) for one in INTENSITIES] for wind in WINDS])
    if path is not None:
        with suppress(OSError), whole_file(path) as partial:
            np.save(partial, table)
    return table


class _SameEddies(Eddies):
    """All turbines meet the first one's, so that their loads differ by their set-points alone."""

    def frames(self, start: int, most: int, local: Local) -> Floats:
        first = super().frames(start, most, Local(*(values[:1] for values in local)))
        return np.repeat(first, local.speed.size, axis=0)


def _loads(turbine: Turbine, wind: float, intensity: float, slopes: tuple[float, ...]) -> Floats:
    mean, samples = np.array([wind * turbine.rated_wind]), (_SETTLING + _SCORED) * SAMPLE_RATE
    gusts = mean + rotor_turbulence(mean, intensity * mean, turbine.radius, samples + 1, SAMPLE_TIME, _SEED)
    field = FreeWind(np.repeat(mean, LOADINGS.size), np.repeat(gusts, LOADINGS.size, axis=1))
    eddies = _SameEddies(turbine.radius, turbine.hub_height, intensity, _SHEAR, samples * SAMPLE_TIME, _SEED)
    setpoints, steadfast = LOADINGS * available_power(turbine, mean), replace(turbine, cut_out_wind=100.0)
    fleet = FlexibleFleet(steadfast, field, eddies, setpoints, substeps=least_substeps(turbine))
    series = fleet.advance(Command(setpoints), samples)
    loads = (series[channel][_SETTLING * SAMPLE_RATE :].T for channel in PARTS.values())
    return np.transpose(
        [
            [equivalent_load(one, _SCORED, slope) for one in load]
            for load, slope in zip(loads, slopes, strict=True)
        ]
    )


def _key(turbine: Turbine, slopes: tuple[float, ...]) -> str:
    digest, root = (
        hashlib.sha256(repr((turbine, turbine.rotor, turbine.structure, slopes)).encode()),
        Path(plant.__file__).parent,
    )
    for source in (Path(__file__), *sorted(root.glob("turbine/**/*.py")), *sorted(root.glob("wind/*.py"))):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:32]
