"""Where the turbines stand, and what they do to each other's wind."""

from collections.abc import Callable

import numpy as np

from experiments.readers.layout import check_layout, read_layout
from experiments.units.turbines.keys import Farm
from experiments.units.wind.keys import Wind
from plant.arrays import Floats
from plant.turbine import Turbine
from plant.turbine.mix import Mix
from plant.wind import layouts
from plant.wind.field import Ambient, WindField
from plant.wind.wakes.field import TurningField, WakeField, Wakes, check_count

ASSUMED_INTENSITY = 0.06
"""For the wakes in a recorded wind, whose turbulence intensity the scenario does not state."""


def load_positions(section: Farm, turbine: Turbine) -> tuple[Floats | None, list[str]]:
    """East and north, shape (turbines, 2), in m, and the notes. None if the scenario has no layout."""
    diameter = 2 * turbine.radius
    if section.layout is None:
        return None, []
    if not isinstance(section.layout, str):
        return check_layout(np.array(section.layout, float), diameter, "farm.layout"), []
    if section.layout == "horns-rev":
        return layouts.horns_rev(diameter), []
    return read_layout(section.layout, diameter)


def default_layout(
    section: Farm, turbine: Turbine, positions: Floats | None, count: int
) -> tuple[Floats | None, list[str]]:
    """The positions, or a row if wakes need some. Too large a farm is refused before its wind is made."""
    if section.wakes != "none":
        check_count(count)
    if section.wakes == "none" or positions is not None:
        return positions, []
    return layouts.row(count, 2 * turbine.radius), [
        f"There is no farm.layout, so the turbines stand in one row from west to east, {layouts.SPACING:g} "
        "diameters apart."
    ]


def field_maker(
    farm: Farm, wind: Wind, mix: Mix, positions: Floats | None, ambient: Ambient, direction: Floats
) -> tuple[Callable[[], WindField], list[str]]:
    """Each run needs a field of its own."""
    if farm.wakes == "none" or positions is None:
        idle = "wind.direction changes, but there are no wakes for it to move. Set farm.wakes to floris."
        return lambda: ambient, [idle] if np.ptp(direction) else []
    intensity, notes = _intensity(farm, wind, ambient)
    wakes = Wakes(mix, positions, float(direction[0]), ambient, intensity)
    if np.ptp(direction):
        return lambda: TurningField(wakes, direction), notes
    return lambda: WakeField(wakes), notes


def _intensity(farm: Farm, wind: Wind, ambient: Ambient) -> tuple[float, list[str]]:
    if farm.wake_intensity is not None:
        return farm.wake_intensity, []
    if ambient.intensity > 0:
        return ambient.intensity, []
    if wind.file is not None:
        return ASSUMED_INTENSITY, [
            f"Wakes recover as in a turbulence intensity of {ASSUMED_INTENSITY:g}. Set farm.wake_intensity to "
            "that of the recorded wind."
        ]
    return 0.0, [
        "With a turbulence intensity of 0, FLORIS's wakes hardly recover. For steady wind with ordinary wakes, "
        f"set farm.wake_intensity, say to {ASSUMED_INTENSITY:g}."
    ]
