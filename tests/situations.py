"""Random but physical situations for a controller, and their optimum from an independent solver."""

import clarabel
import numpy as np
from scipy import sparse

from mpc import Measurement, Settings, Setup
from plant.storage import Battery
from plant.turbine import NREL_5MW, available_power, trim

BATTERY = Battery(1e6, 1.221 * 3.6e9, ramp_rate=0.4e6)


def setup_of(turbines=6, storage=False, **settings):
    """With no trim by the meter and no screen for faults, since one situation does not follow from another."""
    settings = {"horizon": 10, "meter_time_s": None, "screen_faults": False} | settings
    return Setup(turbines, battery=BATTERY if storage else None, settings=Settings(**settings))


def measurement_of(setup, seed, loading=0.7, winds=(7.0, 20.0), change=None):
    """Turbines knocked off their steady states, with a reference up to 0.8 MW a turbine away."""
    random, count = np.random.default_rng(seed), setup.turbines
    mean = random.uniform(*winds, count)
    point = trim(NREL_5MW, mean, loading * available_power(NREL_5MW, mean))
    speed = point.rotor_speed * (1 + 0.015 * random.standard_normal(count))
    change = random.uniform(-0.8, 0.3) if change is None else change
    reference = point.power.sum() + change * count * 1e6
    charge = random.choice([0.1, 0.1001, 0.5, 0.9]) if setup.battery else []
    return Measurement(
        time=0.0,
        reference=reference,
        plant_power=point.power.sum(),
        wind_speed=mean + random.standard_normal(count),
        mean_wind_speed=mean,
        rotor_speed=speed,
        generator_speed=speed,
        filtered_speed=point.rotor_speed,
        pitch=point.pitch,
        generator_torque=point.torque,
        power=point.power,
        power_setpoint=point.power,
        tower_position=point.thrust / NREL_5MW.tower_stiffness,
        tower_velocity=0.02 * random.standard_normal(count),
        online=np.ones(count, bool),
        storage_power=random.uniform(-5e5, 5e5, 1 if setup.battery else 0),
        state_of_charge=np.array(charge, float, ndmin=1),
        reference_preview=reference * (1 + 0.03 * random.standard_normal(setup.settings.horizon)),
    )


def clarabel_moves(groups, target):
    """Each unit's first move, MW, with the problem stacked here and solved by an interior-point method."""
    families = [group.families[index] for group in groups for index in group.family]
    rows = sparse.block_diag([family.rows for family in families])
    balance = sparse.hstack([sparse.eye(target.size, len(family.hessian)) for family in families])
    gradient, lower, upper = (
        np.concatenate([getattr(group, name).ravel() for group in groups])
        for name in ("gradient", "lower", "upper")
    )
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
    solution = clarabel.DefaultSolver(
        sparse.triu(sparse.block_diag([family.hessian for family in families])).tocsc(),
        gradient,
        sparse.vstack([balance, rows, -rows]).tocsc(),
        np.concatenate([target - sum(group.offset.sum(axis=0) for group in groups), upper, -lower]),
        [clarabel.ZeroConeT(target.size), clarabel.NonnegativeConeT(2 * upper.size)],
        settings,
    ).solve()
    assert "Solved" in str(solution.status)
    return np.array(solution.x)[np.cumsum([0] + [len(family.hessian) for family in families[:-1]])]


def planned_power(controller, command, measurement):
    """What the controller's own problems say that its command delivers, W."""
    turbines = controller.agents[0]
    moves = command.power_setpoint - turbines.formulation.setpoints(np.zeros(measurement.power.size), False)
    return turbines.problems.offset[:, 0].sum() * 1e6 + moves.sum() + command.storage_power.sum()
