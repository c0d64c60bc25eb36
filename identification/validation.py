"""The check of Zhao 2014, 6.5.1: a PWA turbine runs freely beside the nonlinear one, on the same inputs."""

from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np

from identification.sampling import map_data, sample_turbine
from identification.symbolic import control_model, tangents
from identification.turbine import MAP_INPUTS, TurbineModel
from plant.arrays import Floats
from plant.turbine import Turbine, trim
from plant.turbine.laws import FULL_LOAD_PITCH, torque_law
from plant.wind.turbulence import rotor_turbulence

SIGNALS = ("pitch", "rotor_speed", "shaft_torque", "thrust")
CASES = {"low wind": (0.875, 1.312), "high wind": (1.312, 1.75)}
"""The range of the wind, over rated wind: 10 to 15 and 15 to 20 m/s for the NREL 5 MW."""
DURATION = 300.0
POWER_STEPS = (0.8, 0.6, 0.9)
"""Of rated power, for a third of the time each. The thesis's text gives the times, but not the levels."""
_LONGEST_SUBSTEP = 0.05


@dataclass(frozen=True)
class Excitation:
    """Wind and power set-point, each held for ``step`` seconds."""

    step: float
    wind: Floats
    power: Floats


def excitation(turbine: Turbine, case: str, seed: int, step: float = 0.1) -> Excitation:
    """One of `CASES`. As in the thesis, both have one wind profile, shifted."""
    samples = round(DURATION / step)
    mean = np.array([np.mean(CASES["low wind"]) * turbine.rated_wind])
    gusts = rotor_turbulence(mean, np.ones(1), turbine.radius, samples, step, seed)[:, 0].astype(float)
    wind = np.interp(gusts, [gusts.min(), gusts.max()], CASES[case]) * turbine.rated_wind
    power = np.array(POWER_STEPS)[np.arange(samples) * len(POWER_STEPS) // samples] * turbine.rated_power
    return Excitation(step, wind, power)


def _start(turbine: Turbine, inputs: Excitation) -> Floats:
    steady = trim(turbine, inputs.wind[0], inputs.power[0])
    return np.concatenate([steady.rotor_speed, steady.rotor_speed, steady.pitch])


def _signals(states: Floats, loads: Floats) -> dict[str, Floats]:
    return dict(zip(SIGNALS, (states[2], states[0], *loads), strict=True))


@lru_cache(maxsize=8)
def _runge_kutta(turbine: Turbine, step: float) -> ca.Function:
    """(x, power, wind) -> (next x, x, loads). The step is fixed, because the model switches."""
    model = control_model(turbine)
    x, power, wind = ca.MX.sym("x", 3), ca.MX.sym("power"), ca.MX.sym("wind")
    substeps = int(np.ceil(step / _LONGEST_SUBSTEP))
    h, moved = step / substeps, x
    for _ in range(substeps):
        slopes = [model(moved, power, wind)[0]]
        for share in (0.5, 0.5, 1.0):
            slopes.append(model(moved + share * h * slopes[-1], power, wind)[0])
        moved = moved + h / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])
        moved = ca.vertcat(moved[:2], ca.fmax(moved[2], 0.0))
    return ca.Function("step", [x, power, wind], [moved, x, model(x, power, wind)[1]])


def simulate_nonlinear(turbine: Turbine, inputs: Excitation) -> dict[str, Floats]:
    """`SIGNALS` of the CasADi turbine at the start of each step, from a steady start."""
    run = _runge_kutta(turbine, inputs.step).mapaccum(inputs.wind.size)
    _, states, loads = run(_start(turbine, inputs), inputs.power[None], inputs.wind[None])
    return _signals(states.full(), loads.full())


def simulate(model: TurbineModel, inputs: Excitation) -> dict[str, Floats]:
    """`SIGNALS` of a PWA turbine from the same start. Its state is never corrected."""
    turbine = model.turbine
    x = _start(turbine, inputs)
    states, loads = np.empty((3, inputs.wind.size)), np.empty((2, inputs.wind.size))
    for k, (wind, setpoint) in enumerate(zip(inputs.wind, inputs.power, strict=True)):
        most_torque = torque_law(turbine.constants[0], x[1], x[2] >= FULL_LOAD_PITCH)
        power = min(setpoint, turbine.efficiency * most_torque * x[1])
        region = model.locate(*np.array([*x, wind, power])[:, None])[0]
        system = model.discrete(int(region), inputs.step)
        states[:, k] = x
        loads[:, k] = (
            system.output_state @ x
            + system.output_input * power
            + system.output_wind * wind
            + system.output_offset
        )
        x = system.state @ x + system.input * power + system.wind * wind + system.offset
        x[2] = max(x[2], 0.0)
    return _signals(states, loads)


def _rms(values: Floats) -> Floats:
    return np.sqrt(np.mean(values**2, axis=0))


def relative_errors(predicted: Floats, truth: Floats) -> tuple[float, float]:
    """The RMSE as a share of the true signal's RMS, and of its standard deviation."""
    error = _rms(predicted - truth)
    return float(error / _rms(truth)), float(error / truth.std())


def map_errors(model: TurbineModel, seed: int, focus: float = 1.0) -> dict[str, dict[str, float]]:
    """For each map, the RMSE over the RMS of its value and of its slope in each input.

    ``focus`` is that of `sample_turbine`. ``seed`` must not be that of the fit.
    """
    samples = sample_turbine(model.turbine, seed, 2000, focus)
    errors = {}
    for name, inputs in MAP_INPUTS.items():
        points, values = map_data(samples, name)
        pwa, slopes = getattr(model, name), tangents(model.turbine, name, points)[1]
        slope_errors = _rms(pwa.coefficients[pwa.region(points), :-1] - slopes) / _rms(slopes)
        errors[name] = {"value": relative_errors(pwa.predict(points), values)[0]}
        errors[name] |= zip(inputs, slope_errors.tolist(), strict=True)
    return errors
