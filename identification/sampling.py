"""Samples of a turbine's static maps, drawn where it runs."""

from collections.abc import Mapping

import numpy as np

from identification.turbine import MAP_INPUTS
from plant.arrays import Floats
from plant.turbine import Turbine, trim

FOCUS_WINDS = (0.95, 1.75)
"""Of rated wind: 11 to 20 m/s for the NREL 5 MW."""
FOCUS_POWERS = (0.4, 1.0)
"""Of rated power."""
LOWEST_WIND = 0.35
"""Of rated wind: 4 m/s for the NREL 5 MW."""

# Standard deviations about the steady state, like those of a turbine in turbulence.
_WIND_SPREAD = 0.06
_SPEED_SPREAD = 0.04
_PITCH_SPREAD = np.radians(0.5)
_POWER_SPREAD = 0.05


def map_data(signals: Mapping[str, Floats], name: str) -> tuple[Floats, Floats]:
    """(inputs, outputs) of one map."""
    return np.column_stack([signals[term] for term in MAP_INPUTS[name]]), signals[name]


def sample_turbine(turbine: Turbine, seed: int, count: int = 3000, focus: float = 0.7) -> dict[str, Floats]:
    """Scatter samples about steady states. The share ``focus`` has `FOCUS_WINDS` and `FOCUS_POWERS`.

    The rest cover all winds up to cut-out and all set-points. Low winds come more often, because the turbine
    changes its regime there.
    """
    random = np.random.default_rng(seed)
    focused = np.arange(count) < focus * count
    low, high = np.log([LOWEST_WIND * turbine.rated_wind, turbine.cut_out_wind])
    anywhere = np.exp(random.uniform(low, high, count))
    usual = np.minimum(random.uniform(*FOCUS_WINDS, count) * turbine.rated_wind, turbine.cut_out_wind)
    wind = np.where(focused, usual, anywhere)
    share = np.where(focused, random.uniform(*FOCUS_POWERS, count), random.uniform(0.0, 1.0, count))
    steady = trim(turbine, wind, share * turbine.rated_power)

    noise = np.clip(random.standard_normal((4, count)), -3.0, 3.0)
    wind = wind * (1 + _WIND_SPREAD * noise[0])
    speed = steady.rotor_speed * (1 + _SPEED_SPREAD * noise[1])
    # Unpitched samples scatter too, or the slope in pitch would be unknown where pitching begins.
    pitch = np.maximum(steady.pitch + _PITCH_SPREAD * noise[2], 0.0)
    power = np.clip(steady.power + _POWER_SPREAD * turbine.rated_power * noise[3], 0.0, turbine.rated_power)
    torque, thrust = turbine.aerodynamics(speed, pitch, wind)
    inputs = {"rotor_speed": speed, "filtered_speed": speed, "pitch": pitch, "wind": wind, "power": power}
    generator = power / (turbine.efficiency * speed)
    return inputs | {"aerodynamic_torque": torque, "generator_torque": generator, "thrust": thrust}
