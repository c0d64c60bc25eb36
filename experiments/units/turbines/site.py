"""Where the turbines stand, and what they do to each other's wind."""

from collections.abc import Callable

import numpy as np

from experiments.readers.layout import check_layout, read_layout
from experiments.scenario import Scenario
from experiments.units.turbines.keys import Farm
from plant.arrays import Floats
from plant.turbine import Turbine
from plant.turbine.mix import Mix
from plant.wind import layouts
from plant.wind.field import Ambient, WindField
from plant.wind.wakes.field import WakeField, Wakes, check_count

ASSUMED_INTENSITY = 0.06
"""For the wakes in a recorded wind, whose turbulence intensity the scenario does not state."""


def positions_of(section: Farm, turbine: Turbine, notes: list[str]) -> Floats | None:
    """East and north, shape (turbines, 2), in m. None if the scenario has no layout."""
    diameter = 2 * turbine.radius
    if section.layout is None:
        return None
    if not isinstance(section.layout, str):
        return check_layout(np.array(section.layout, float), diameter, "farm.layout")
    if section.layout == "horns-rev":
        return layouts.horns_rev(diameter)
    positions, remarks = read_layout(section.layout, diameter)
    notes += remarks
    return positions


def placed(
    section: Farm, turbine: Turbine, positions: Floats | None, count: int, notes: list[str]
) -> Floats | None:
    """The positions, or a row if wakes need some. Too large a farm is refused before its wind is made."""
    if section.wakes == "none":
        return positions
    check_count(count)
    if positions is not None:
        return positions
    notes.append(
        f"There is no farm.layout, so the turbines stand in one row from west to east, {layouts.SPACING:g} "
        "diameters apart."
    )
    return layouts.row(count, 2 * turbine.radius)


def field_maker(
    scenario: Scenario, turbine: Turbine, positions: Floats | None, ambient: Ambient, notes: list[str]
) -> Callable[[], WindField]:
    """Each run needs a field of its own."""
    if scenario.farm.wakes == "none" or positions is None:
        return lambda: ambient
    wakes = Wakes(
        Mix.alike(turbine, len(positions)),
        positions,
        scenario.wind.direction,
        ambient,
        _intensity(scenario, ambient, notes),
    )
    return lambda: WakeField(wakes)


def _intensity(scenario: Scenario, ambient: Ambient, notes: list[str]) -> float:
    if scenario.farm.wake_intensity is not None:
        return scenario.farm.wake_intensity
    if ambient.intensity > 0:
        return ambient.intensity
    if getattr(scenario.wind, "file", None) is not None:
        notes.append(
            f"Wakes recover as in a turbulence intensity of {ASSUMED_INTENSITY:g}. Set farm.wake_intensity to "
            "that of the recorded wind."
        )
        return ASSUMED_INTENSITY
    notes.append(
        "With a turbulence intensity of 0, FLORIS's wakes hardly recover. For steady wind with ordinary wakes, "
        f"set farm.wake_intensity, say to {ASSUMED_INTENSITY:g}."
    )
    return 0.0
