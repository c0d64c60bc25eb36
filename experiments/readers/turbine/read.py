"""A turbine from a file of parameters and a rotor table."""

import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from experiments.readers.messages import explain_invalid
from experiments.readers.mirror import local_path
from experiments.readers.text import read_text
from experiments.readers.turbine.keys import STRUCTURE_KEYS, TurbineFile
from experiments.readers.turbine.rotor import floris_surface, from_least_pitch, read_rotor_table
from experiments.readers.yaml_text import MAX_BYTES, parse_yaml
from mpc.section import plain_key
from plant.errors import InputError
from plant.turbine import NREL_5MW, Rotor, Turbine, design, fit_rotor
from plant.turbine.parameters import Structure
from plant.turbine.rotor import fit_errors

_RPM = math.pi / 30
_FOREIGN_KEYS = {"turbine_params", "performance", "power_thrust_table"}  # ROSCO, windIO, FLORIS
_WORST_FIT = 0.02
"""RMS error in Cp."""
_LOWEST_SPEED = 0.1
"""Of rated speed. The torque law needs a start above zero."""


def read_turbine(path: str | Path) -> tuple[Turbine, list[str]]:
    """The turbine, and notes on the rotor's fit and on all that is assumed."""
    path = Path(path)
    keys = _keys(path)
    table = _table_path(path, keys)
    rotor, fit = _rotor(table, keys)
    values, assumed = _completed(keys)
    turbine = _assembled(keys.name or path.stem, rotor, values)
    _check_proportions(path, values, turbine)
    try:
        least = max(values["min_speed_rpm"] * _RPM, _LOWEST_SPEED * turbine.rated_speed)
        turbine = design.with_torque_law(turbine, least)
        turbine = design.with_pitch_gains(
            turbine, values["pitch_loop_rad_per_s"], values["pitch_loop_damping"]
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes = [fit]
    if keys.floris_rotor and table == floris_surface(keys.floris_rotor):
        notes.append(
            f"{path.name}: {keys.rotor_table} is not there, so the rotor is FLORIS's demonstration surface "
            f"{keys.floris_rotor}. Supply the table before you publish loads."
        )
    if assumed:
        listed = ", ".join(f"{key} {values[key]:.3g}" for key in assumed)
        notes.append(f"{path.name}: assumed, by scaling the NREL 5 MW: {listed}.")
    return turbine, notes


def rotor_table_path(path: str | Path) -> Path:
    """The rotor table that a turbine file names."""
    return _table_path(Path(path), _keys(Path(path)))


def has_least_pitch(path: str | Path) -> bool:
    """Whether a turbine file counts its pitch from another angle than its table does."""
    keys = _keys(Path(path))
    return bool(keys.min_pitch_deg or keys.low_wind_pitch)


def _keys(path: Path) -> TurbineFile:
    data = parse_yaml(read_text(path, MAX_BYTES), str(path))
    given = set(map(plain_key, data)) if isinstance(data, dict) else set()
    if given & _FOREIGN_KEYS or not given & (TurbineFile.model_fields.keys() - {"name"}):
        raise InputError(
            f"{path} is not a windmpc turbine file. Write one with the keys rotor_table, rated_power_mw, "
            "rotor_diameter_m and rated_speed_rpm; docs/turbines.md lists the others."
        )
    try:
        return TurbineFile.model_validate(data)
    except ValidationError as error:
        raise explain_invalid(error, TurbineFile, str(path)) from None


def _table_path(path: Path, keys: TurbineFile) -> Path:
    table = os.path.expanduser(keys.rotor_table.replace("\\", "/"))
    if os.path.isabs(table):
        found = Path(local_path(os.path.normpath(table)))
    else:
        found = Path(os.path.normpath(path.absolute().parent / table))
    return floris_surface(keys.floris_rotor) if keys.floris_rotor and not os.path.lexists(found) else found


def _rotor(path: Path, keys: TurbineFile) -> tuple[Rotor, str]:
    table, counted = read_rotor_table(path), ""
    if keys.min_pitch_deg or keys.low_wind_pitch:
        table, floor = from_least_pitch(table, math.radians(keys.min_pitch_deg), keys.low_wind_pitch)
        rise = f", rising to {math.degrees(floor.max()):.1f}° in low wind" if keys.low_wind_pitch else ""
        counted = f" Every pitch is counted from the least pitch, {keys.min_pitch_deg:g}°{rise}."
    try:
        rotor = fit_rotor(*table)
    except InputError as error:
        raise InputError(f"{path}: {error} Give a finer table.") from None
    errors = fit_errors(rotor, *table)
    if not errors.size or rotor.optimum[1] < 0.2:
        raise InputError(f"{path}: Cp peaks at {rotor.optimum[1]:.2g} at zero pitch. Check the power block.")
    rms, worst = np.sqrt(np.mean(errors**2, axis=1)), np.abs(errors).max(axis=1)
    fit = (
        f"{path.name}: the rotor's fit is off the table by {rms[0]:.4f} RMS in Cp (at most {worst[0]:.4f}) "
        f"and {rms[1]:.4f} in Ct (at most {worst[1]:.4f})."
    )
    if rms[0] > _WORST_FIT or rms[1] > 2 * _WORST_FIT:
        raise InputError(f"{fit} That is too rough to use. Check the table for wrong values.")
    return rotor, fit + counted


def _completed(keys: TurbineFile) -> tuple[dict[str, float], list[str]]:
    """Every number, and the keys of those not given. They make the NREL 5 MW similar in size and time."""
    base = NREL_5MW
    values = keys.model_dump(
        exclude={"format_version", "name", "rotor_table", "floris_rotor", "low_wind_pitch"}, exclude_none=True
    )
    assumed = []

    def take(key: str, scaled: float) -> float:
        if key not in values:
            values[key] = scaled
            assumed.append(key)
        return float(values[key])

    size, pace = keys.rotor_diameter_m / (2 * base.radius), keys.rated_speed_rpm * _RPM / base.rated_speed
    torque = keys.rated_power_mw * 1e6 / base.rated_power / pace
    take("min_speed_rpm", base.cut_in_speed / _RPM * pace)
    take("hub_height_m", base.hub_height * size)
    take("air_density_kg_m3", base.air_density)
    take("cut_in_wind_m_s", base.cut_in_wind)
    take("cut_out_wind_m_s", base.cut_out_wind)
    take("efficiency", base.efficiency)
    rotor = take("rotor_inertia_kg_m2", base.rotor_inertia * torque / pace**2)
    if keys.generator_inertia_kg_m2 is not None and keys.gear_ratio is None:
        take("gear_ratio", 1.0)
    gear = values.setdefault("gear_ratio", 1.0)
    share = base.generator_inertia / base.rotor_inertia
    generator = take("generator_inertia_kg_m2", rotor * share / gear**2) * gear**2
    reduced = 1 / (1 / rotor + 1 / generator)
    base_mode = 2 * math.pi * base.shaft_frequency
    stiffness = take("shaft_stiffness_nm_per_rad", reduced * (base_mode * pace) ** 2)
    ratio = base.shaft_damping * base_mode / (2 * base.shaft_stiffness)
    take("shaft_damping_nm_s_per_rad", 2 * ratio * math.sqrt(stiffness * reduced))
    take("max_torque_rate_nm_per_s", base.max_torque_rate * torque * pace)
    take("generator_lag_s", base.generator_lag)
    take("speed_filter_hz", pace / (2 * math.pi * base.speed_filter_time))
    take("pitch_loop_rad_per_s", 0.6 * pace)
    take("pitch_loop_damping", 0.7)
    take("max_pitch_rate_deg_per_s", math.degrees(base.max_pitch_rate) * pace)
    take("pitch_actuator_hz", min(base.actuator_frequency * pace, 3.0))
    take("pitch_actuator_damping", base.actuator_damping)
    take("tower_frequency_hz", base.tower_frequency * pace)
    take("tower_damping", base.tower_damping)
    take("tower_modal_mass_kg", base.tower_mass * size**2)
    return values, assumed


def _assembled(name: str, rotor: Rotor, values: dict[str, float]) -> Turbine:
    """The torque law and the pitch gains are still the NREL 5 MW's."""
    turbine = replace(
        NREL_5MW,
        name=name,
        rotor=rotor,
        radius=values["rotor_diameter_m"] / 2,
        hub_height=values["hub_height_m"],
        air_density=values["air_density_kg_m3"],
        cut_in_wind=values["cut_in_wind_m_s"],
        cut_out_wind=values["cut_out_wind_m_s"],
        rotor_inertia=values["rotor_inertia_kg_m2"],
        generator_inertia=values["generator_inertia_kg_m2"] * values["gear_ratio"] ** 2,
        shaft_stiffness=values["shaft_stiffness_nm_per_rad"],
        shaft_damping=values["shaft_damping_nm_s_per_rad"],
        rated_power=values["rated_power_mw"] * 1e6,
        rated_speed=values["rated_speed_rpm"] * _RPM,
        efficiency=values["efficiency"],
        max_torque_rate=values["max_torque_rate_nm_per_s"],
        generator_lag=values["generator_lag_s"],
        speed_filter_time=1 / (2 * math.pi * values["speed_filter_hz"]),
        max_pitch_rate=math.radians(values["max_pitch_rate_deg_per_s"]),
        actuator_frequency=values["pitch_actuator_hz"],
        actuator_damping=values["pitch_actuator_damping"],
        tower_frequency=values["tower_frequency_hz"],
        tower_damping=values["tower_damping"],
        tower_mass=values["tower_modal_mass_kg"],
        structure=Structure(
            **{name: values[key] * unit for name, (key, unit) in STRUCTURE_KEYS.items() if key in values}
        ),
    )
    return replace(turbine, max_torque=1.1 * turbine.rated_torque)


def _check_proportions(path: Path, values: dict[str, float], turbine: Turbine) -> None:
    """A value in a wrong unit can be possible by itself, but not beside the others."""

    def check(keys: str, what: str, found: float, low: float, high: float) -> None:
        if not low <= found <= high:
            given = " with ".join(f"{key} {values[key]:g}" for key in keys.split())
            raise InputError(
                f"{path}: {given} gives {what.format(f'{found:.3g}')}, but turbines have {low:g} to {high:g}. "
                "Check the units."
            )

    t, area = turbine, np.pi * turbine.radius**2
    stored = t.rotor_inertia * t.rated_speed**2 / (2 * t.rated_power)
    damping = np.pi * t.shaft_frequency * t.shaft_damping / t.shaft_stiffness
    slowest, share = (
        values["min_speed_rpm"] / values["rated_speed_rpm"],
        t.generator_inertia / t.rotor_inertia,
    )
    rise_time = t.rated_torque / t.max_torque_rate
    check("rated_speed_rpm rotor_diameter_m", "a tip speed of {} m/s", t.rated_speed * t.radius, 50, 130)
    check("rated_power_mw rotor_diameter_m", "{} W for each m² of rotor", t.rated_power / area, 100, 800)
    check("min_speed_rpm rated_speed_rpm", "a ratio of {}", slowest, 0, 0.85)
    check("hub_height_m rotor_diameter_m", "a hub height of {} radii", t.hub_height / t.radius, 1.02, 6)
    check("rotor_inertia_kg_m2 rated_speed_rpm", "a stored energy of {} s at rated power", stored, 1, 30)
    check("generator_inertia_kg_m2 gear_ratio", "{} of the rotor's inertia", share, 0.001, 1)
    check("shaft_stiffness_nm_per_rad", "a shaft mode at {} Hz", t.shaft_frequency, 0.5, 250)
    check("shaft_damping_nm_s_per_rad", "a damping ratio of {}", damping, 0.002, 1)
    check("max_torque_rate_nm_per_s", "{} s from zero to rated torque", rise_time, 0.01, 30)
    check("tower_modal_mass_kg rotor_diameter_m", "{} kg for each m² of rotor", t.tower_mass / area, 5, 200)
    for key in ("flap_frequency_hz", "edge_frequency_hz"):
        if key in values:
            check(
                f"{key} rated_speed_rpm",
                "{} cycles a turn",
                values[key] * 60 / values["rated_speed_rpm"],
                2,
                15,
            )
    if "overhang_m" in values:
        check(
            "overhang_m rotor_diameter_m",
            "an overhang of {} radii",
            values["overhang_m"] / t.radius,
            0.04,
            0.25,
        )
