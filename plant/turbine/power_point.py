"""A turbine under another torque law: k·ω² at the peak of Cp, or a law that tracks that peak."""

from dataclasses import dataclass, replace

import numpy as np

from plant.turbine.design import with_torque_law
from plant.turbine.parameters import Turbine
from plant.turbine.tracking import TABLE_POINTS, Tracker

_LEAST_SPEED = 0.1
"""Of rated speed."""
_MODEL_RATE, _FILTER_RATE = 10.0, 30.0
_THESIS_INERTIA = 0.102
"""Of the 6 kW turbine, on the generator's shaft, for which the thesis's gains were chosen."""


@dataclass(frozen=True)
class Tuning:
    """The defaults suit the NREL 5 MW.

    Attributes
    ----------
    estimator_time : float
        The filter on the estimated aerodynamic torque, s.
    bandwidth, damping : float
        ωn in rad/s and ζ of the PI's loop: KP = 2ζωn·J and KI = ωn²·J.
    pace : float
        L1's m, w and Γ are this times 10, 30 and ``adaptation_gain``, in 1/s.
    torque_gain : float or None
        L1's torque for 1 rad/s of its output, on the rotor shaft. None is ``pace``·J/0.102, which gives any inertia
        the 6 kW turbine's loop.
    true_wind : bool
        Whether the law is told the wind.
    """

    estimator_time: float = 1.0
    bandwidth: float = 0.08
    damping: float = 2.8
    pace: float = 0.02
    adaptation_gain: float = 115.0
    torque_gain: float | None = None
    true_wind: bool = False


def with_optimal_law(turbine: Turbine) -> Turbine:
    """k·ω² at the peak of Cp, from a tenth of rated speed up to the turbine's own line to full load."""
    optimal = with_torque_law(turbine, _LEAST_SPEED * turbine.rated_speed)
    return replace(optimal, full_load_speed=turbine.full_load_speed, tracker=None)


def with_tracker(turbine: Turbine, tuning: Tuning, adaptive: bool) -> Turbine:
    """PI or L1 adaptive control of the speed, to the tip-speed ratio of `with_optimal_law`."""
    turbine, inertia = with_optimal_law(turbine), turbine.inertia
    best = turbine.rotor.optimum[0]
    tsr = np.linspace(3 * best, best / 2.5, 2000)
    load = turbine.disc_factor * turbine.radius**3 * turbine.rotor.coefficients(tsr, 0.0)[0] / tsr**2
    usable = slice(np.argmin(load), np.argmax(load) + 1)  # past stall, more wind gives less torque
    loads = np.linspace(0.0, load.max(), TABLE_POINTS)
    table = np.interp(loads, np.maximum.accumulate(load[usable]), 1 / tsr[usable])
    torque_gain = tuning.torque_gain or tuning.pace * inertia / _THESIS_INERTIA
    tracker = Tracker(
        adaptive=adaptive,
        true_wind=tuning.true_wind,
        estimator_time=tuning.estimator_time,
        design_inertia=inertia,
        design_tsr=float(1 / np.interp(turbine.optimal_gain, loads, table)),
        wind_table=tuple(table.tolist()),
        table_step=loads.item(1),
        speed_gain=2 * tuning.damping * tuning.bandwidth * inertia,
        speed_integral_gain=tuning.bandwidth**2 * inertia,
        model_rate=_MODEL_RATE * tuning.pace,
        filter_rate=_FILTER_RATE * tuning.pace,
        adaptation_gain=tuning.adaptation_gain * tuning.pace,
        torque_gain=torque_gain,
        disturbance_bound=2 * (turbine.rated_speed + turbine.max_torque / torque_gain),
    )
    return replace(turbine, tracker=tracker)
