"""Any of windmpc's controllers as a controller of NLR's Hercules, whose powers are in kW."""

import math
from typing import Any

import numpy as np

from mpc.setup import Setup
from plant.arrays import Floats
from plant.errors import InputError
from plant.signals import Command, Measurement, Status
from plant.turbine import trim
from plant.turbine.fleet import MEAN_WIND_TIME

_KILO = 1e3
_REFERENCE = "plant_power_reference"


class HerculesController:
    """For ``HerculesModel.assign_controller``. It serves one simulation.

    Hercules publishes wind and power only. Speed, pitch and torque are the steady ones for that wind and set-point.

    Parameters
    ----------
    controller
        From `windmpc.controller`, for Hercules's turbines, and with ``storage`` if it is to use the battery.
    reference
        The plant's power reference, W. By default the external signal ``plant_power_reference``, in kW. The power of
        the components that this does not control is taken off it.
    wind_farm, battery
        The components' names in Hercules's input.

    Attributes
    ----------
    statuses : list of Status
        How each control step went.
    """

    def __init__(
        self,
        controller: Any,
        reference: float | None = None,
        *,
        wind_farm: str = "wind_farm",
        battery: str = "battery",
    ) -> None:
        if not isinstance(getattr(controller, "setup", None), Setup):
            raise InputError('Give HerculesController what windmpc.controller("dmpc", turbines=...) returns.')
        self._controller, self._setup, self._reference = controller, controller.setup, reference
        self._farm, self._battery = wind_farm, battery if self._setup.battery else None
        self._command: Command | None = None
        self._mean_wind: Floats | None = None
        self._every = 1
        self.statuses: list[Status] = []

    def step(self, h_dict: dict[str, Any]) -> dict[str, Any]:
        """Write the set-points into Hercules's state, and return it. They are held between control steps."""
        if self._command is None:
            self._check(h_dict)
        if self._command is None or h_dict["step"] % self._every == 0:
            self._command = self._controller.step(self._measure(h_dict))
            self.statuses.append(Status(self._command.status))
        h_dict[self._farm]["turbine_power_setpoints"] = self._command.power_setpoint / _KILO
        if self._battery:
            h_dict[self._battery]["power_setpoint"] = float(self._command.storage_power.sum()) / _KILO
        return h_dict

    def _check(self, h_dict: dict[str, Any]) -> None:
        setup, step = self._setup, self._setup.settings.sample_time_s
        for name in filter(None, (self._farm, self._battery)):
            if name not in h_dict["component_names"]:
                raise InputError(
                    f"Hercules has no component {name}, only {', '.join(h_dict['component_names'])}. "
                    "Give HerculesController the names, as wind_farm= and battery=."
                )
        setup.refuse_mixed("HerculesController")
        if others := [name for name in setup.units if name != "storage"]:
            raise InputError(
                f"HerculesController sets turbines and a battery. Leave {' and '.join(others)} out of its scenario."
            )
        self._every = round(step / h_dict["dt"])
        if not math.isclose(self._every * h_dict["dt"], step):
            raise InputError(
                f"The controller steps every {step:g} s, which is no multiple of Hercules's dt, {h_dict['dt']:g} s. "
                "Give windmpc.controller another sample_time_s."
            )
        farm = h_dict[self._farm]
        ratings = [
            ("farm.turbines", setup.turbines, farm["n_turbines"], 0.0),
            (
                "farm.turbine's rated power in kW",
                setup.turbine.rated_power / _KILO,
                farm["rated_turbine_power"],
                0.02,
            ),
        ]
        if self._battery and setup.battery:
            battery = h_dict[self._battery]
            power = min(battery["charge_rate"], battery["discharge_rate"])
            ratings += [
                ("storage.power_mw", setup.battery.rated_power / 1e6, power / 1e3, 0.02),
                (
                    "storage.energy_mwh",
                    setup.battery.capacity / 3.6e9,
                    battery["energy_capacity"] / 1e3,
                    0.02,
                ),
            ]
        for name, ours, theirs, tolerance in ratings:
            if not math.isclose(ours, theirs, rel_tol=tolerance):
                raise InputError(f"{name} is {ours:g} for the controller, but {theirs:g} in Hercules.")

    def _measure(self, h_dict: dict[str, Any]) -> Measurement:
        setup, farm = self._setup, h_dict[self._farm]
        first = np.full(setup.turbines, farm["wind_speed_mean_background"])  # step 0 has no wakes yet
        wind = np.array(farm.get("wind_speeds_withwakes", first), float)
        power = np.array(farm["turbine_powers"], float) * _KILO
        mean = wind if self._mean_wind is None else self._mean_wind
        share = max(1 / max(len(self.statuses), 1), setup.settings.sample_time_s / MEAN_WIND_TIME)
        self._mean_wind = mean + (wind - mean) * share  # at first, the mean of all since step 0
        battery = [h_dict[self._battery]] if self._battery else []
        stored = np.array([unit["power"] * _KILO for unit in battery], float)
        others = set(h_dict["component_names"]) - {self._farm, self._battery}
        reference = self._read_reference(h_dict) - _KILO * math.fsum(h_dict[name]["power"] for name in others)
        reference = reference if battery else max(reference, 0.0)
        setpoints = (
            self._command.power_setpoint
            if self._command
            else np.minimum(power, max(reference, 0) / wind.size)
        )
        steady = trim(setup.turbine, wind, setpoints)
        return Measurement(
            time=float(h_dict["time"]),
            reference=reference,
            plant_power=power.sum() + stored.sum(),
            wind_speed=wind,
            mean_wind_speed=self._mean_wind,
            wind_trend=np.zeros(wind.size),  # so that no estimator replaces the wind
            rotor_speed=steady.rotor_speed,
            generator_speed=steady.rotor_speed,
            filtered_speed=steady.rotor_speed,
            pitch=steady.pitch,
            generator_torque=steady.torque,
            power=power,
            power_setpoint=setpoints,
            tower_position=steady.thrust / setup.turbine.tower_stiffness,
            tower_velocity=np.zeros(wind.size),
            online=wind <= setup.turbine.cut_out_wind,
            storage_power=stored,
            state_of_charge=np.array([unit["soc"] for unit in battery], float),
        )

    def _read_reference(self, h_dict: dict[str, Any]) -> float:
        signal = h_dict.get("external_signals", {}).get(_REFERENCE, math.nan)
        reference = float(signal) * _KILO if self._reference is None else self._reference
        if not math.isfinite(reference):
            raise InputError(
                f"At {h_dict['time']:g} s there is no power reference. Give Hercules the external signal "
                f"{_REFERENCE} in kW, or HerculesController a reference in W."
            )
        return reference
