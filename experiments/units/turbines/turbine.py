"""The scenario's turbine."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from experiments.units.turbines.keys import Farm
from experiments.units.turbines.torque import check_tracking_step, with_law
from plant.errors import InputError
from plant.turbine import NREL_5MW, Turbine, direct, small
from plant.turbine.mix import Mix

_MOST_SUBSTEPS = 200
_FLEXIBLE_SUBSTEPS = 4


def load_turbine(source: str | Path) -> tuple[Turbine, list[str]]:
    """``nrel5mw``, or a turbine file, and what the user must know about it."""
    if source == NREL_5MW.name:
        return NREL_5MW, []
    if source == small.NAME:
        return small.small_turbine(), [
            f"The tower, thrust, pitch control and limits of {source} are assumed."
        ]
    if source == direct.NAME:
        return direct.direct_turbine(), [
            f"The tower, thrust, generator inertia and limits of {source} are assumed."
        ]
    from experiments.readers.turbine.read import read_turbine

    path = Path(os.path.expanduser(source))
    if not os.path.exists(path):
        raise InputError(f"The turbine {path} does not exist. Give nrel5mw, or the path of a turbine file.")
    return read_turbine(path)


def build_turbines(section: Farm) -> tuple[dict[str, Turbine], list[str]]:
    """The types of ``farm.turbine``, by the names or files that it gives."""
    built = {name: _build_turbine(name, section) for name in section.turbine_names}
    return {name: pair[0] for name, pair in built.items()}, [
        note for _, notes in built.values() for note in notes
    ]


def build_mix(section: Farm, types: Mapping[str, Turbine], count: int) -> Mix:
    if isinstance(section.turbine, str):
        return Mix.alike(types[section.turbine], count)
    return Mix.listed([types[name] for name in section.turbine])


def largest(types: Mapping[str, Turbine]) -> Turbine:
    """Its diameter spaces a layout."""
    return max(types.values(), key=lambda turbine: turbine.radius)


def _build_turbine(name: str, section: Farm) -> tuple[Turbine, list[str]]:
    turbine, notes = load_turbine(name)
    if section.model == "openfast" and os.path.isfile(name):
        from experiments.readers.turbine.read import has_least_pitch

        if has_least_pitch(name):
            raise InputError(
                f"{name} has a least pitch, which OpenFAST's blades would not have. Leave it out."
            )
    if turbine is not NREL_5MW and section.model != "flexible":
        _check_step(name, turbine, section)
    if turbine.pitch_law != section.pitch_law:
        turbine = replace(turbine, pitch_law=section.pitch_law)
    if section.derating == "pitch":
        turbine = replace(turbine, derates_by_pitch=True)
    turbine = with_law(turbine, section.torque_law, section.tracking)
    steps = (section.substeps, _MOST_SUBSTEPS)
    if section.model == "flexible":
        steps = (section.flexible.substeps or _FLEXIBLE_SUBSTEPS,) * 2
    check_tracking_step(turbine, *steps)
    return turbine, notes


def _check_step(name: str, turbine: Turbine, section: Farm) -> None:
    from plant.turbine.design import least_substeps

    needed = least_substeps(turbine)
    if needed > section.substeps:
        remedy = (
            f"Use --set farm.substeps={needed}."
            if needed <= _MOST_SUBSTEPS
            else f"The most is {_MOST_SUBSTEPS}: lower shaft_stiffness_nm_per_rad or shaft_damping_nm_s_per_rad."
        )
        raise InputError(
            f"farm.substeps is {section.substeps}, but the shaft of {name} rings at "
            f"{turbine.shaft_frequency:.3g} Hz and needs {needed}. {remedy}"
        )
