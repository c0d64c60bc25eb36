"""The turbine that forms an island, against closed forms."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

from plant.turbine.direct import direct_turbine
from plant.turbine.forming import Converter, FormingTurbine


def steady(turbine, wind, power, seconds):
    return turbine.advance(np.full(round(10 * seconds) + 1, wind), power, True)


def shed(seconds=2, **converter):
    """The thesis's step, from 1.2 to 0.5 MW."""
    return steady(FormingTurbine(direct_turbine(), Converter(**converter), 13.0, 1.2e6), 13.0, 5e5, seconds)


def test_the_rotor_is_the_papers():
    tsr, peak = direct_turbine().rotor.optimum
    assert (tsr, peak) == pytest.approx((6.325, 0.438), rel=0.02)


def test_without_the_chopper_the_link_rises_by_the_energy_that_it_takes():
    energy = 0.7e6 / 20 * math.exp(-math.pi / 4)  # the peak of a second-order loop with ζ = 1/√2
    peak = shed(chopper_on=math.inf, damper=0.0)["dc_voltage"].max()
    assert (peak**2 - 1) * 0.05 * 1.5e6 == pytest.approx(energy, rel=0.01)
    assert peak == pytest.approx(1.1, abs=0.005)


def test_the_chopper_holds_its_threshold():
    series = shed()
    assert series["dc_voltage"].max() == pytest.approx(1.06, abs=0.005)
    assert series["chopper_power"].sum() > 0


def test_the_damper_stills_a_shaft_that_would_ring_on():
    damped, free = (np.ptp(np.diff(shed(12, damper=ratio)["shaft_torque"][-20:])) for ratio in (0.04, 0.0))
    assert damped < 0.05 * free


def test_an_overloaded_rotor_slows_as_its_energy_says_and_then_collapses():
    model = direct_turbine()
    turbine = FormingTurbine(model, Converter(), 10.0, 5e5)
    series = steady(turbine, 10.0, 1e6, 80)
    start = int(np.argmax(series["pitch"] < 1e-4))  # from here the rotor's power depends on its speed alone
    first, optimal = series["rotor_speed"][start], model.rotor.optimum[0] * 10 / model.radius

    def pace(speed):
        return model.inertia * speed / (1e6 - model.aerodynamics(speed, 0.0, 10.0)[0] * speed)

    margin = series["speed_margin"][start:200]
    crossing = np.interp(0, -margin[margin < 0.05][:40], np.flatnonzero(margin < 0.05)[:40]) / 10
    assert crossing == pytest.approx(quad(pace, optimal, first)[0], rel=0.02)
    assert series["dc_voltage"][-1] == series["power"][-1] == 0


def test_the_energy_balances():
    model = direct_turbine()
    turbine = FormingTurbine(model, Converter(), 13.0, 1.2e6)

    def stored():
        state = turbine.state[0]
        spin = (
            model.rotor_inertia * state["rotor_speed"] ** 2
            + model.generator_inertia * state["generator_speed"] ** 2
        )
        return (spin + model.shaft_stiffness * state["twist"] ** 2) / 2 + 0.05 * 1.5e6 * state["square"]

    before, parts = stored(), [steady(turbine, 13.0, 5e5, 10), steady(turbine, 9.0, 9e5, 10)]
    taken, given, burnt = (
        sum(part[name].sum() for part in parts) / 10 for name in ("rotor_power", "power", "chopper_power")
    )
    assert abs(stored() - before) > 0.05 * taken
    assert given + burnt + stored() - before == pytest.approx(taken, rel=1e-3)
