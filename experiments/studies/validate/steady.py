"""Steady operating points against those of an aeroelastic model with a rigid structure."""

from pathlib import Path

import numpy as np

from experiments.readers.table.table import read_table
from experiments.studies.validate.check import Check
from plant.arrays import Floats
from plant.errors import InputError
from plant.turbine import Turbine, trim

_COLUMNS = ("WS_[m/s]", "GenPower_[kW]", "RotSpeed_[rpm]", "BldPitch_[deg]", "RtAeroFxh_[kN]")
_WINDS = (6.0, 25.0)

# Rounded from NREL5MW_Oper_Onshore_Rigid_Discon.csv of E. Branlard's welib (MIT), in the order above.
CREDITED_POINTS = np.array(
    [
        (6.0, 686.5, 7.878, 0.0, 221.0),
        (9.0, 2401.2, 10.133, 0.0, 458.3),
        (11.0, 4413.7, 11.861, 0.0, 669.6),
        (14.0, 5000.0, 12.1, 8.13, 456.4),
        (18.0, 5000.0, 12.1, 14.53, 337.4),
        (25.0, 5000.0, 12.1, 23.05, 268.3),
    ]
)


def read_points(path: Path) -> Floats:
    table = read_table(path)
    points = np.column_stack([table.numbers(name) for name in _COLUMNS])
    points = points[(_WINDS[0] <= points[:, 0]) & (points[:, 0] <= _WINDS[1])]
    if not np.isin(_WINDS, points[:, 0]).all():
        raise InputError(f"{path} does not span {_WINDS[0]:g} to {_WINDS[1]:g} m/s. Fetch it again.")
    return points


def steady_checks(turbine: Turbine, points: Floats) -> list[Check]:
    """Each quantity at the wind where it differs most."""
    winds, *references = points.T
    own = trim(turbine, winds)
    quantities = (
        ("power", "kW", own.power / 1e3, 4),
        ("rotor speed", "rpm", own.rotor_speed * 30 / np.pi, 2),
        ("pitch", "°", np.degrees(own.pitch), 0.8),
        ("thrust", "kN", own.thrust / 1e3, 7),
    )
    worst = []
    for (name, unit, values, tolerance), column in zip(quantities, references, strict=True):
        checks = [
            Check(f"{name} at {wind:g} m/s, {unit}", value, reference, tolerance, name != "pitch")
            for wind, value, reference in zip(winds, values, column, strict=True)
        ]
        worst.append(max(checks, key=lambda check: (not check.passed, abs(check.difference))))
    return worst
