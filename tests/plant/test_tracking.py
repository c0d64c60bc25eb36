"""The tracking laws against the thesis's linear loop (Zhao 2014, 5.8 to 5.10 and 5.18 to 5.22) and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy.optimize import brentq

from plant.turbine import NREL_5MW, dynamics, trim
from plant.turbine.fleet import trimmed_states
from plant.turbine.power_point import Tuning, with_optimal_law, with_tracker
from plant.turbine.small import small_turbine
from plant.turbine.tracking import estimated_wind
from plant.wind.turbulence import rotor_turbulence

THESIS = Tuning(estimator_time=0.05, bandwidth=3.0, damping=0.7, pace=1.0, true_wind=True)
GEAR = 6.25


def small(adaptive=True, **changes):
    return with_tracker(small_turbine(), replace(THESIS, **changes), adaptive)


def start(turbine, wind, setpoint=np.inf):
    winds = np.atleast_1d(wind).astype(float)
    return trimmed_states(turbine, winds, winds, np.minimum(setpoint, turbine.rated_power) + 0 * winds)


def run(turbine, wind, sample=1e-3, substeps=10, states=None):
    wind = np.reshape(wind, (len(wind), -1)).astype(float)
    states = start(turbine, wind[0]) if states is None else states
    channels = dynamics.advance(
        turbine.constants, turbine.rotor.grid, states, wind, 0.0, 0.0, sample, substeps
    )
    return dict(zip(dynamics.CHANNELS, channels, strict=True))


def linear_loop(gain=115.0, sign=-1, rotor_damping=0.0):
    """A and the inputs r and Ta, in the thesis's own variables: ωr, ωg, Ts, Tg, ŷ, σ̂, u."""
    jr, jg, k, b, lag, m, w = 3.6, 0.01, 75.0, 0.5, 0.01, 10.0, 30.0
    a, inputs = np.zeros((7, 7)), np.zeros((7, 2))
    a[0, [0, 2]], inputs[0, 1] = (-rotor_damping / jr, -GEAR / jr), 1 / jr
    a[1, [2, 3]] = 1 / jg, -1 / jg
    a[2], inputs[2] = b * (GEAR * a[0] - a[1]), b * GEAR * inputs[0]
    a[2, :2] += GEAR * k, -k
    a[3, [3, 6]] = -1 / lag, sign / lag
    a[4, 4:] = -m, m, m
    a[5, [1, 4]] = gain, -gain
    a[6, 5:], inputs[6, 0] = -w, w
    return a, inputs


def kernel_growth(gain):
    """The largest growth rate of the simulated loop, from its one-step map under a constant aerodynamic torque."""
    turbine, step = small(adaptation_gain=gain), 1e-7
    rest, wind = start(turbine, 7.0), np.full((2, 1), 7.0)
    grid = np.full_like(
        turbine.rotor.grid, rest["generator_torque"].item() / (turbine.disc_factor * 2.5 * 49)
    )
    constants = turbine.constants.copy()
    constants["max_torque_rate"] = np.inf
    names = ["rotor_speed", "generator_speed", "twist", "generator_torque", "torque_demand"]
    names += ["predicted_speed", "disturbance", "l1_output"]

    def moved(name, by):
        states = rest.copy()
        states[name] += by
        dynamics.advance(constants, grid, states, wind, 0.0, 0.0, step, 1)
        return np.array([states[each].item() for each in names])

    jacobian = np.array([moved(name, 0.05) - moved(name, -0.05) for name in names]) / 0.1
    return (np.abs(np.linalg.eigvals(jacobian)).max() - 1) / step


def test_the_stability_bounds_are_the_thesis_s():
    def linear_growth(gain):
        return np.linalg.eigvals(linear_loop(gain)[0]).real.max()

    brackets = (10, 100), (100, 1000), (3000, 1e5)
    found = [brentq(kernel_growth, *bracket) for bracket in brackets]
    print("stability bounds of Γ:", found)
    assert found == pytest.approx([brentq(linear_growth, *bracket) for bracket in brackets], rel=0.005)
    assert found[1:] == pytest.approx([160, 16_400], rel=0.06)
    assert kernel_growth(115) < 0 < kernel_growth(1000)


def test_the_printed_sign_is_never_stable():
    assert all(np.linalg.eigvals(linear_loop(gain, +1)[0]).real.max() > 0 for gain in np.logspace(0, 7, 30))


@pytest.mark.parametrize("true_wind", [True, False])
def test_a_step_from_7_to_10_settles_in_half_a_second(true_wind):
    turbine = small(true_wind=true_wind)
    speed = run(turbine, np.r_[7, np.full(3000, 10)])["rotor_speed"][:, 0]
    unsettled = np.abs(speed * 2.5 / 10 / turbine.rotor.optimum[0] - 1) > 0.02
    print("settled after", np.flatnonzero(unsettled)[-1], "ms")
    assert 100 < np.flatnonzero(unsettled)[-1] < 500


def test_a_small_step_matches_the_linear_loop():
    turbine, wind, change = replace(small(), tower_mass=1e9), 7.0, 0.005  # the thesis has no tower
    winds = np.r_[[[wind, wind]], np.tile([wind, wind + change], (2000, 1))]
    speed, stepped = run(turbine, winds, substeps=50)["rotor_speed"].T

    def torque(speed, wind):
        return turbine.aerodynamics(speed, 0.0, wind)[0].item()

    slope = (torque(speed[0] + 1e-3, wind) - torque(speed[0] - 1e-3, wind)) / 2e-3
    a, inputs = linear_loop(rotor_damping=-slope)
    step = [
        GEAR * turbine.rotor.optimum[0] * change / 2.5,
        torque(speed[0], wind + change) - torque(speed[0], wind),
    ]
    time = np.arange(2000) * 1e-3
    _, expected, _ = signal.lsim((a, inputs, np.eye(7)[:1], np.zeros((1, 2))), np.outer(time > 0, step), time)
    error = np.abs(stepped - speed - expected).max() / expected[-1]
    print("largest gap to the linear loop:", error)
    assert error < 0.01


def test_the_wind_is_estimated_as_closely_as_in_the_thesis():
    turbine, errors = small(true_wind=False), []
    wind = 7 + rotor_turbulence(np.array([7.0]), np.array([0.15 * 7]), 2.5, 1201, 0.1, 1)[:, 0]
    states = start(turbine, wind[0])
    for k in range(1200):
        run(turbine, wind[k : k + 2], 0.1, 200, states)
        errors.append(estimated_wind(turbine.constants[0], states[0]) - wind[k + 1])
    print("σ of the estimate:", np.std(errors), "of the wind:", wind.std())
    assert np.std(errors) < 0.0657 < 0.5 < wind.std()


def test_the_optimal_law_holds_the_peak_of_cp_in_any_light_wind():
    wind = np.array([3.0, 5.0, 9.0])
    point = trim(with_optimal_law(NREL_5MW), wind)
    ceiling = NREL_5MW.efficiency * NREL_5MW.disc_factor * NREL_5MW.rotor.optimum[1] * wind**3
    assert point.power == pytest.approx(ceiling, rel=1e-4)


@pytest.mark.parametrize("adaptive", [False, True])
@pytest.mark.parametrize("setpoint", [5e6, 1e6])
def test_a_tracker_settles_where_the_optimal_law_does(adaptive, setpoint):
    """Free and derated, below and above rated wind, and in between."""
    turbine, winds = with_tracker(NREL_5MW, Tuning(), adaptive), np.array([5, 8, 10.9, 12, 18])
    ramp = np.linspace(9.0, winds, 600)
    last = run(turbine, np.r_[ramp, np.tile(winds, (6000, 1))], 0.1, 5, start(turbine, ramp[0], setpoint))
    point = trim(with_optimal_law(NREL_5MW), winds, setpoint)
    assert last["rotor_speed"][-1] == pytest.approx(point.rotor_speed, rel=2e-3)
    assert last["power"][-1] == pytest.approx(point.power, rel=2e-3)


def test_the_projection_bounds_the_estimate():
    turbine = small()
    needed = start(turbine, 7.0)["disturbance"].item()
    turbine = replace(turbine, tracker=replace(turbine.tracker, disturbance_bound=1.1 * needed))
    states = start(turbine, 7.0)
    run(turbine, np.r_[7, np.full(1000, 10)], states=states)
    assert 1.04 * needed < states["disturbance"].item() <= 1.1 * needed
