"""Made-up runs with known numbers, for the tests of results and reports."""

import numpy as np
import xarray

from experiments.results.catalogue import UNITS
from experiments.results.run import Run
from experiments.studies.compare.result import Comparison

LOADS = {
    "shaft_torque_std_mnm": 0.06,
    "thrust_change_std_mn": 0.02,
    "shaft_del_mnm": 0.2,
    "tower_del_mnm": 8.0,
}
AWKWARD_NAMES = [
    "../../up",
    "my_module:Mine",
    "<script>alert(1)</script>",
    "=1+1",
    "MPC",
    "mpc",
    "NUL",
    r"_$\frac{$",
    "[bold]风\x1b[31m",
]


def make_run(name, scale=1.0, turbines=3, samples=200, storage=False, notes=(), **metrics):
    """A run whose loads are ``scale`` times those of LOADS."""
    generator = np.random.default_rng(1)
    time = np.arange(samples) / 10
    levels = {
        "wind_speed": 17,
        "power_setpoint": 4e6,
        "shaft_torque": 3e6,
        "thrust": 3e5,
        "tower_moment": 3e7,
    }
    variables = {
        key: (("time", "turbine"), level * (1 + 0.02 * scale * generator.normal(size=(samples, turbines))))
        for key, level in levels.items()
    }
    variables["plant_reference"] = ("time", np.full(samples, 4e7))
    variables["plant_power"] = ("time", 4e7 + 1e4 * scale * np.sin(time))
    if storage:
        variables["storage_power"] = ("time", 1e6 * np.sin(time))
        variables["state_of_charge"] = ("time", 0.5 + 0.1 * np.cos(time))
    variables["step_time"] = ("step", [1e-3, 2e-3])
    variables["status"] = ("step", np.int8([0, 1]), {"flag_values": [0, 1], "flag_meanings": "solved failed"})
    series = xarray.Dataset(variables, coords={"time": time, "turbine": np.arange(turbines)})
    for key in [*series.data_vars, "time"]:
        series[key].attrs["units"] = UNITS[key]
    spread = 1 + 0.01 * (np.arange(turbines) - (turbines - 1) / 2) / turbines
    loads = {key: scale * value for key, value in LOADS.items()}
    by_turbine = {key: value * spread for key, value in loads.items()}
    return Run(name, {"tracking_rmse_mw": 0.04 * scale, **loads, **metrics}, by_turbine, series, notes)


def make_comparison(names=("proportional", "dmpc"), **options):
    """Each controller has half the loads of the one before it."""
    runs = {name: make_run(name, 0.5**index, **options) for index, name in enumerate(names)}
    return Comparison("seed: 7  # σ\n", 7, runs, ("A note.",), {"L = ΣLᵢ": [1.0, 1e-3, 0.0]})
