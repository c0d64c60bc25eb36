"""The names, labels and units of everything that a run measures."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from plant.channels import CHANNELS

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True)
class Metric:
    """One number for a run. A run has only the metrics that apply to it."""

    label: str
    unit: str
    """Of the stored value, and part of the metric's name."""
    compared: bool = True
    """Whether its change against the baseline is shown."""
    headline: bool = False
    """Whether the table shows it even when it is zero."""
    higher_is_better: bool = False
    negligible: float = 1e-4
    """So little counts as nothing, and no change is given against it: such as 100 W, 100 N·m or 0.1 kWh."""


def _score(label: str) -> Metric:
    return Metric(label, "", headline=True, higher_is_better=True)


def _reserve(label: str, unit: str) -> Metric:
    return Metric(f"{label}, mean", unit, compared=False, higher_is_better=True)


def _plain(label: str, unit: str) -> Metric:
    return Metric(label, unit, compared=False, headline=True)


METRICS = {
    "rides_through": Metric("rides through, 1 or 0", "", headline=True, higher_is_better=True),
    "trip_time_s": _plain("lost at", "s"),
    "critical_clearing_time_s": Metric("critical clearing time", "s", headline=True, higher_is_better=True),
    "runaway_clearing_time_s": Metric(
        "clearing time, unprotected", "s", headline=True, higher_is_better=True
    ),
    "peak_shaft_torque_pu": Metric("peak shaft torque", "pu", headline=True),
    "peak_shaft_torque_mnm": Metric("peak shaft torque", "MN·m", headline=True),
    "peak_generator_torque_pu": Metric("peak generator torque", "pu", headline=True),
    "peak_speed_pu": Metric("peak generator speed", "pu", headline=True),
    **{
        f"{current}_current_{window}_{error}_pu": _plain(f"{current} current, {when}: {error.upper()}", "pu")
        for current in ("active", "reactive")
        for window, when in (("pre", "pre-fault"), ("fault", "fault"), ("post", "post-fault"))
        for error in ("me", "mae", "mxe")
    },
    "tracking_rmse_mw": Metric("tracking RMSE", "MW", headline=True),
    "shaft_torque_std_mnm": Metric("σ(shaft torque)", "MN·m", headline=True),
    "thrust_change_std_mn": Metric("σ(Δ thrust)", "MN", headline=True),
    "shaft_del_mnm": Metric("shaft DEL", "MN·m", headline=True),
    "tower_del_mnm": Metric("tower DEL", "MN·m", headline=True),
    "worst_tower_del_mnm": Metric("worst tower's DEL", "MN·m", headline=True),
    "tower_side_del_mnm": Metric("tower side-side DEL", "MN·m", headline=True),
    "blade_del_mnm": Metric("blade flap DEL", "MN·m", headline=True),
    "pitch_travel_deg_per_s": Metric("pitch travel", "°/s", headline=True),
    "energy_mwh": Metric("energy", "MWh", higher_is_better=True),
    "capture_loss_percent": Metric("energy short of the Cp ceiling", "%", headline=True),
    "storage_throughput_mwh": Metric("battery throughput", "MWh", headline=True, negligible=1e-5),
    "storage_losses_mwh": Metric("battery losses", "MWh"),
    "storage_cycles": Metric("battery full cycles", ""),
    "storage_health_lost_percent": Metric("battery health lost", "%", negligible=1e-6),
    "reactive_rmse_mvar": Metric("reactive RMSE", "Mvar", headline=True),
    "reactive_shortfall_mvarh": Metric("reactive shortfall", "Mvarh", compared=False),
    "active_reserve_up_mw": _reserve("P reserve up", "MW"),
    "active_reserve_down_mw": _reserve("P reserve down", "MW"),
    "reactive_reserve_up_mvar": _reserve("Q reserve up", "Mvar"),
    "reactive_reserve_down_mvar": _reserve("Q reserve down", "Mvar"),
    "terminal_voltage_rmse_pu": Metric("terminal voltage, RMS off nominal", "pu", headline=True),
    "terminal_voltage_min_pu": Metric("terminal voltage, lowest", "pu", headline=True, higher_is_better=True),
    "terminal_voltage_max_pu": Metric("terminal voltage, highest", "pu", headline=True),
    "network_voltage_min_pu": Metric(
        "voltage in the plant, lowest", "pu", headline=True, higher_is_better=True
    ),
    "network_voltage_max_pu": Metric("voltage in the plant, highest", "pu", headline=True),
    "network_losses_mwh": Metric("network losses", "MWh", headline=True),
    "fuel_mwh": Metric("fuel", "MWh", headline=True),
    "corrected_fuel_mwh": Metric("fuel, at equal final charge", "MWh", headline=True),
    "nadir_deviation_hz": Metric("nadir, below nominal", "Hz", headline=True),
    "zenith_deviation_hz": Metric("zenith, above nominal", "Hz", compared=False),
    "frequency_rmse_hz": Metric("frequency RMSE", "Hz"),
    "blackout_s": Metric("blackout", "s", compared=False),
    "dc_peak_percent": Metric("DC link's peak, above rated", "%", compared=False),
    "rocof_hz_per_s": Metric("RoCoF over 0.5 s", "Hz/s", headline=True),
    "response_error_percent": Metric("frequency response error", "%", compared=False),
    "unserved_mwh": Metric("island's imbalance", "MWh", compared=False),
    "curtailed_mwh": Metric("curtailed energy", "MWh", headline=True),
    "ramp_p95_mw_per_s": Metric("1 s ramp, 95 %", "MW/s"),
    "ramp_p99_mw_per_s": Metric("1 s ramp, 99 %", "MW/s"),
    "ramp_p95_mw_per_min": Metric("1 min ramp, 95 %", "MW/min"),
    "ramp_p99_mw_per_min": Metric("1 min ramp, 99 %", "MW/min"),
    "pjm_classic_score": _score("PJM classic score"),
    "pjm_classic_accuracy": _score("PJM classic: accuracy"),
    "pjm_classic_delay": _score("PJM classic: delay"),
    "pjm_classic_precision": _score("PJM classic: precision"),
    "pjm_precision_only_score": _score("PJM precision-only score"),
    "rounds_mean": Metric("rounds, mean", "", compared=False, headline=True),
    "rounds_max": Metric("rounds, most", "", compared=False),
    "step_time_ms": Metric("step time, median", "ms", compared=False, headline=True),
    "cmpc_difference_kw": Metric("largest gap to C-MPC", "kW", compared=False, headline=True, negligible=0.0),
    "shortfall_mwh": Metric("shortfall", "MWh", compared=False),
    "unreachable_steps": Metric("steps out of reach", "", compared=False),
    "capped_steps": Metric("steps at the round cap", "", compared=False),
    "failed_steps": Metric("failed solves", "", compared=False),
    "lost_messages": Metric("lost messages", "", compared=False),
    "held_turbine_steps": Metric("held turbine-steps", "", compared=False),
    "network_time_ms": Metric("network time, mean", "ms", compared=False),
    "lost_groups": Metric("groups lost with a worker", "", compared=False),
}
"""The load metrics are means over turbines. `Run.turbine_metrics` has them for each turbine."""

UNITS = {
    "time": "s",
    **CHANNELS,
    "plant_power": "W",
    "plant_reference": "W",
    "plant_schedule": "W",
    "regulation": "W",
    "available_power": "W",
    "storage_power": "W",
    "state_of_charge": "1",
    "storage_dc_voltage": "V",
    "solar_power": "W",
    "solar_available": "W",
    "gas_power": "W",
    "gas_available": "W",
    "fuel_power": "W",
    "reactive_power": "var",
    "reactive_reference": "var",
    "reactive_shortfall": "var",
    "reactive_reserve_up": "var",
    "reactive_reserve_down": "var",
    "active_reserve_up": "W",
    "active_reserve_down": "W",
    **dict.fromkeys(("terminal_voltage", "lowest_voltage", "highest_voltage", "turbine_voltage"), "pu"),
    "terminal_power": "W",
    "terminal_reactive_power": "var",
    "network_losses": "W",
    "frequency": "Hz",
    "frequency_response": "W",
    "unserved_power": "W",
    "island_load": "W",
    "islanded": "1",
    "secondary_request": "W",
    "tie_power": "W",
    "far_frequency": "Hz",
    "step_start": "s",
    "step_time": "s",
    "iterations": "1",
    "status": "1",
    "shortfall": "W",
}
"""Of the variables in a run's time series."""

_RELEASED_UNIT_VARIABLES = {
    "solar_available": "PV available",
    "solar_power": "PV power",
    "gas_power": "Gas power",
    "fuel_power": "Fuel",
}
"""The first release stored them without the attributes ``owner`` and ``long_name``."""
SPENT = {
    "storage_throughput_mwh": "battery throughput is {}",
    "fuel_mwh": "fuel is {}",
    "curtailed_mwh": "curtailed energy is {}",
}
"""What the answer says of a plant with further units."""


def unit_variables(series: "xarray.Dataset") -> dict[str, str]:
    """The labels of the variables that belong to units other than the turbines and the battery."""
    owned = [str(name) for name in series if series[name].attrs.get("owner", "storage") != "storage"]
    released = {name: label for name, label in _RELEASED_UNIT_VARIABLES.items() if name in series}
    return released | {name: series[name].attrs.get("long_name", name) for name in owned}
