"""The scenario's wind, before any wake."""

import numpy as np

from experiments.assembly.timeline import Timeline
from experiments.scenario import Scenario
from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.turbine import Turbine
from plant.wind.field import Ambient
from plant.wind.turbulence import rotor_turbulence


def ambient_of(
    scenario: Scenario,
    count: int,
    turbine: Turbine,
    positions: Floats | None,
    timeline: Timeline,
    notes: list[str],
) -> Ambient:
    section, samples = scenario.wind, timeline.total + 1
    mean = np.array(np.broadcast_to(section.speed, count), float)
    sigma = section.turbulence_intensity * mean
    turbulence = rotor_turbulence(mean, sigma, turbine.radius, samples, SAMPLE_TIME, scenario.seed)
    return Ambient(mean, np.broadcast_to(mean, (samples, count)), turbulence, section.turbulence_intensity)
