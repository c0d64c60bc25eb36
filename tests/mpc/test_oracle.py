"""The formulation against docs/method.md, written out in CVXPY with the states as variables.

Each case also solves the manual's problem without one cost or limit. That must move the plan, so a product that
lost the term would fail.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from scipy.signal import cont2discrete, lsim
from situations import measurement_of, setup_of

from identification.models import build_model
from mpc import Status
from mpc.distributed import distributed_mpc
from plant.source import Source
from plant.turbine import NREL_5MW as T
from plant.turbine import available_power, trim

cp = pytest.importorskip("cvxpy")
N, POINTS = 4, 5
MODEL = build_model(T, "pwa")


@cache
def acting_power(ramp):
    """Shape (points, steps): the mean effect of each step's move, by fine simulation."""
    time = np.linspace(0, N, N * POINTS * 200 + 1)
    response = lsim(([1], [T.generator_lag, 1]), np.minimum(time / ramp, 1), time)[1]
    means = ((response[1:] + response[:-1]) / 2).reshape(-1, 200).mean(axis=1)
    return np.column_stack([np.r_[np.zeros(k * POINTS), means][: N * POINTS] for k in range(N)])


def turbine(setup, m, i, loading):
    """Its set-points, costs and constraints. The state is Δω, Δωf, Δθd, Δθ, Δx and Δẋ."""
    keys, p0 = setup.settings, m.power[i] / 1e6
    point = [each[i : i + 1] for each in (m.rotor_speed, m.filtered_speed, m.pitch, m.wind_speed, m.power)]
    region, (aero, generator, thrust0) = MODEL.continuous(MODEL.locate(*point)[0]), MODEL.loads(*point)[:, 0]
    z = np.zeros((5, 7))  # from the state and ΔP
    z[[0, 1, 2, 3, 4], [0, 1, 3, 6, 5]] = 1, 1, 1, 1e6, -1
    loads = np.column_stack([region.output_state, region.output_input, region.output_wind]) @ z
    lag, mode, e = T.actuator_damping / np.pi / T.actuator_frequency, 2 * np.pi * T.tower_frequency, np.eye(7)
    tower = loads[1] / T.tower_mass - mode**2 * e[4] - 2 * T.tower_damping * mode * e[5]
    rates = np.vstack(
        [np.column_stack([region.state, region.input, region.wind]) @ z, (e[2] - e[3]) / lag, e[5], tower]
    )
    filtering = (m.rotor_speed[i] - m.filtered_speed[i]) / T.speed_filter_time
    pitching = T.pitch_proportional_gain * filtering + T.pitch_integral_gain * (
        m.filtered_speed[i] - T.rated_speed
    )
    pitching /= 1 + 2 * m.pitch[i] / T.pitch_knee
    swaying = (
        thrust0 / T.tower_mass
        - mode**2 * m.tower_position[i]
        - 2 * T.tower_damping * mode * m.tower_velocity[i]
    )
    now = [(aero - generator) / T.inertia, filtering, pitching, pitching, m.tower_velocity[i], swaying]
    a, b, *_ = cont2discrete(
        (rates[:, :6], np.column_stack([rates[:, 6], now]), np.eye(6), np.zeros((6, 2))), 1 / POINTS
    )

    power, state = cp.Variable(N), cp.Variable((N * POINTS + 1, 6))
    move = cp.diff(cp.hstack([p0, power]))
    acting, middle = acting_power(setup.ramp_time) @ move, (state[1:] + state[:-1]) / 2
    share = loading * available_power(T, m.mean_wind_speed[i : i + 1])
    steady = share[0] / T.efficiency / trim(T, m.mean_wind_speed[i : i + 1], share[:1]).rotor_speed[0]
    steady += acting_power(setup.ramp_time) @ np.diff(share, prepend=share[0]) / T.efficiency / T.rated_speed
    shaft0 = (T.generator_inertia * aero + T.rotor_inertia * generator) / T.inertia
    shaft = (shaft0 - steady + middle @ loads[0, :6] + acting * loads[0, 6]) / 1e6
    thrust = (thrust0 + state[::POINTS] @ loads[1, :6]) / 1e6
    swing = (thrust0 - T.tower_stiffness * m.tower_position[i] + middle @ loads[1, :6]) / 1e6
    squares = {
        "power": cp.sum_squares(power - share / 1e6),
        "shaft": cp.sum_squares(shaft) / POINTS,
        "thrust": cp.sum_squares(cp.diff(thrust)),
        "tower": cp.sum_squares(middle[:, 4] * (T.tower_stiffness * T.hub_height / 1e6)) / POINTS,
        "move": cp.sum_squares(move),
        "blade": cp.sum_squares(swing / 3 * (2 / 3 * T.radius)) / POINTS,
    }
    rated = trim(T, np.array([1.5 * T.rated_wind]), np.array([T.rated_power]))
    torques, thrusts = T.aerodynamics(
        rated.rotor_speed, rated.pitch, 1.5 * T.rated_wind + np.array([-0.5, 0.5])
    )
    slopes = region.wind[0] * T.inertia / region.output_wind[1] * np.ptp(thrusts) / np.ptp(torques)
    for name in ("tower", "blade") if keys.weighting == "damage" else ():
        squares[name] *= np.clip(slopes**2, 0.1, 2)
    costs = {name: getattr(keys.weights, name) * term for name, term in squares.items()}

    def total(first):
        power.value, path = p0 + first * np.eye(N)[0], [np.zeros(6)]
        for each in acting.value:
            path.append(a @ path[-1] + b @ [each, 1])
        state.value = np.array(path)
        return sum(costs.values()).value

    per_speed = ((total(1) + total(-1)) / 2 - total(0)) * (
        T.efficiency * T.rated_speed * T.inertia / 3e6
    ) ** 2
    speed = m.rotor_speed[i] + state[[2 * POINTS, N * POINTS], 0]
    costs["min_speed"] = per_speed * cp.sum_squares(
        cp.pos(min(keys.min_speed * T.rated_speed, m.rotor_speed[i]) - speed)
    )
    costs["max_speed"] = per_speed * cp.square(cp.pos(speed[0] - keys.max_speed * T.rated_speed))
    limits = {
        "start": state[0] == 0,
        "dynamics": state[1:]
        == state[:-1] @ a.T + cp.outer(acting, b[:, 0]) + np.tile(b[:, 1], (N * POINTS, 1)),
        "min_power": power >= keys.min_power * T.rated_power / 1e6,
        "max_power": power <= T.rated_power / 1e6,
        "rate": cp.abs(move) <= setup.largest_move / 1e6,
    }
    if keys.limits and i == 0:
        limits["LateThrustCap"] = thrust[-1] <= keys.limits[0].options["most"]
    return power, costs, limits


def smoothing_power(setup, m):
    """In a first step, only the return to the middle charge."""
    excess = m.state_of_charge[0] - (setup.battery.min_charge + setup.battery.max_charge) / 2
    return excess * setup.battery.capacity / setup.settings.smoothing.charge_feedback_s / 1e6


def battery(setup, m):
    unit, weights, power, charge = setup.battery, setup.settings.weights, cp.Variable(N), cp.Variable(N + 1)
    excess = m.state_of_charge[0] - (unit.min_charge + unit.max_charge) / 2
    costs = {
        "charge": weights.charge * cp.sum_squares(charge[1:]),
        "storage": weights.storage * cp.sum_squares(power),
        "smoothing": weights.smoothing * cp.sum_squares(power - smoothing_power(setup, m)),
    }
    room, store = unit.energy_range(m.state_of_charge[0])
    limits = {
        "battery_start": charge[0] == excess,
        "battery_dynamics": cp.diff(charge) == -power * 1e6 / unit.capacity,
        "battery_power": cp.abs(power) <= unit.rated_power / 1e6,
        "battery_ramp": cp.abs(cp.diff(cp.hstack([m.storage_power[0] / 1e6, power]))) <= unit.ramp_rate / 1e6,
        "empty": cp.cumsum(power) <= store / 1e6,
        "full": cp.cumsum(power) >= room / 1e6,
    }
    return power, costs, limits


def source(setup, name, now, available, preferred):
    """PV or the gas turbine. The arguments are in W."""
    unit, power = getattr(setup, name), cp.Variable(N)
    move = cp.diff(cp.hstack([now / 1e6, power]))
    limits = {
        f"{name}_least": power >= unit.min_power / 1e6,
        f"{name}_available": power <= available / 1e6,
        f"{name}_up": move <= unit.ramp_up / 1e6,
        f"{name}_down": move >= -unit.ramp_down / 1e6,
    }
    return (
        power,
        {name: getattr(setup.settings.weights, name) * cp.sum_squares(power - preferred / 1e6)},
        limits,
    )


def oracle(setup, m, without=""):
    """The turbines' plans in W, the price, and the costs."""
    renewable = available_power(T, m.mean_wind_speed).sum() + m.mean_solar_available.sum()
    reference = np.r_[m.reference, m.reference_preview, np.full(N, m.reference)][:N]
    loading = np.clip((reference - m.gas_power.sum()) / renewable, 0, 1)
    units = [turbine(setup, m, i, loading) for i in range(setup.turbines)]
    units += [battery(setup, m)] if setup.battery else []
    if setup.solar:
        sun = m.solar_available.item()
        units.append(source(setup, "solar", m.solar_power.item(), sun, loading * sun))
    if setup.gas:
        rest = m.reference - (1 - setup.settings.renewable_reserve) * available_power(T, m.wind_speed).sum()
        preferred = np.clip(rest, setup.gas.min_power, m.gas_available.item())
        units.append(source(setup, "gas", m.gas_power.item(), m.gas_available.item(), preferred))
    cost = sum(term for _, costs, _ in units for name, term in costs.items() if name != without)
    limits = [limit for *_, own in units for name, limit in own.items() if name != without]
    missing = reference / 1e6 - sum(power for power, *_ in units)
    if weight := setup.settings.weights.smoothing:  # that part of the battery's power comes on top
        missing += smoothing_power(setup, m) * weight / (weight + setup.settings.weights.storage)
    if setup.settings.coupling == "horizon":
        cost += 100 / (1 / setup.turbine_weights().sum(axis=1)).sum() * cp.sum_squares(missing[1:])
    balance = missing[0] == 0
    cp.Problem(cp.Minimize(cost), [*limits, balance]).solve(cp.PIQP)
    turbines = units[: setup.turbines]
    costs = {
        name: sum(own[name].value for _, own, _ in turbines)
        for name in ("power", "shaft", "thrust", "tower", "move", "blade")
    }
    return np.array([power.value for power, *_ in turbines]) * 1e6, float(balance.dual_value), costs


@dataclass
class LateThrustCap:
    most: float

    def rows(self, prediction):
        return prediction.thrust[-1]

    def bounds(self, turbines, time):
        return -np.inf, np.where(turbines == 0, self.most, np.inf)


STORED = {"storage": True, "coupling": "horizon"}
CASES = {  # the keys, the reference's change in MW a turbine, and the battery's charge
    "power": ({"weights": {"power": 20}}, -0.3, 0),
    "shaft": ({}, -0.3, 0),
    "thrust": ({"weights": {"thrust": 3000}}, -0.3, 0),
    "tower": ({"weights": {"tower": 1}}, -0.3, 0),
    "tower-fixed": ({"weights": {"tower": 1}, "weighting": "fixed"}, -0.3, 0),
    "move": ({"weights": {"move": 30}}, -0.3, 0),
    "blade": ({"weights": {"blade": 40}}, -0.3, 0),
    "min_power": ({"min_power": 0.6}, -0.48, 0),
    "max_power": ({}, 1.48, 0),
    "rate": ({"rate_limit_mw_per_s": 0.32}, -0.3, 0),
    "rate-down": ({"rate_limit_mw_per_s": 0.32, "coupling": "horizon"}, -0.1, 0),
    "rate-up": ({"rate_limit_mw_per_s": 0.32, "coupling": "horizon"}, 0.1, 0),
    "min_speed": ({"min_speed": 1.0}, 1.0, 0),
    "max_speed": ({"max_speed": 1.0}, -0.6, 0),
    "LateThrustCap": ({"limits": [LateThrustCap(0.23)]}, 0.0, 0),
    "charge": (STORED | {"weights": {"charge": 1e4}}, 0.0, 0.8),
    "storage": (STORED | {"weights": {"storage": 5}}, 0.3, 0.5),
    "smoothing": (STORED | {"weights": {"smoothing": 5}}, 0.3, 0.51),
    "battery_power": (STORED | {"weights": {"charge": 1e5}}, 0.0, 0.8),
    "battery_power-charging": (STORED | {"weights": {"charge": 1e5}}, 0.0, 0.2),
    "battery_ramp": (STORED | {"weights": {"charge": 1e5}}, 0.0, 0.8),
    "empty": (STORED | {"weights": {"charge": 0, "move": 30}}, 0.6, 0.1001),
    "full": (STORED | {"weights": {"charge": 0, "move": 30}}, -0.6, 0.8999),
}
STIFF = {"coupling": "horizon", "weights": {"move": 300, "solar": 5, "gas": 5}}
SOURCE_CASES = {  # the reference's change in MW a turbine, and the source's least power and ramps in MW and MW/s
    "": (0.1, 0.0, 9.0, 9.0),
    "_least": (-0.3, 1.8, 9.0, 9.0),
    "_available": (0.9, 0.0, 9.0, 9.0),
    "_up": (0.3, 0.0, 0.1, 9.0),
    "_down": (-0.3, 0.0, 9.0, 0.1),
}


@pytest.mark.parametrize("term", CASES)
def test_the_plan_is_the_manuals_and_needs_this_term(term):
    keys, change, charge = CASES[term]
    setup = setup_of(3, horizon=N, offset_free=False, balance="setpoints", tolerance_kw=0.01, **keys)
    m = replace(measurement_of(setup, 4, winds=(15.0, 20.0), change=change), reference_preview=np.zeros(0))
    if term.startswith("rate-"):
        m = replace(m, reference_preview=np.full(N, m.reference + 20e6 * change))
    if setup.battery:
        m = replace(m, state_of_charge=np.array([charge]), storage_power=np.zeros(1))
    if term in ("empty", "full"):  # so that the first step's own bounds do not hide those of the horizon
        setup = replace(setup, battery=replace(setup.battery, ramp_rate=1e7))
    check(setup, m, term.partition("-")[0])


@pytest.mark.parametrize("limit", SOURCE_CASES)
@pytest.mark.parametrize("name", ["solar", "gas"])
def test_a_source_is_planned_as_the_manual_says_and_needs_this_term(name, limit):
    change, *limits = SOURCE_CASES[limit]
    least, up, down = 1e6 * np.array(limits)
    setup = setup_of(3, horizon=N, offset_free=False, balance="setpoints", tolerance_kw=0.01, **STIFF)
    m = measurement_of(setup, 4, winds=(15.0, 20.0), change=change)
    sensors = {f"{name}_power": np.array([2e6]), f"{name}_available": np.array([3e6])}
    sensors |= {"mean_solar_available": np.array([3e6])} if name == "solar" else {}
    m = replace(
        m,
        reference=m.reference + 2e6,
        reference_preview=np.full(N, m.reference + 2e6 + 9e6 * change),
        **sensors,
    )
    unit = Source(rated_power=4e6, min_power=least, ramp_up=up, ramp_down=down)
    check(replace(setup, **{name: unit}), m, name + limit)


def check(setup, m, term):
    command = distributed_mpc(replace(setup, plans=True)).step(m)
    power, price, costs = oracle(setup, m)
    assert command.status == Status.OK
    assert command.plan.power == pytest.approx(power, abs=1e3)
    assert command.plan.price[0] == pytest.approx(price, rel=0.01, abs=0.01)
    assert {name: command.plan.costs[name] for name in costs} == pytest.approx(costs, rel=0.01, abs=1e-3)
    assert np.abs(oracle(setup, m, without=term)[0] - power).max() > 4e3
    assert command.plan.active.get(term, np.ones(1)).any()
