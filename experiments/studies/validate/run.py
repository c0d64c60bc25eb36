"""The simulated plant against outside references and closed forms."""

from pathlib import Path

import numpy as np

from experiments.results.folder import claim
from experiments.results.table import Table
from experiments.studies.registry import save
from experiments.studies.validate.check import Check
from experiments.studies.validate.closed_forms import closed_forms
from experiments.studies.validate.fast import Replay, fitted_ripple, replay
from experiments.studies.validate.loads import read_table, renew_table, score_loads
from experiments.studies.validate.result import Validation
from experiments.studies.validate.steady import CREDITED_POINTS, read_points, steady_checks
from plant.errors import InputError
from plant.turbine import NREL_5MW
from plant.turbine.ripple import THRUST_RIPPLE, TORQUE_RIPPLE

STEADY = "steady/NREL5MW_Oper_Onshore_Rigid_Discon.csv"
LOW, HIGH, LAND = "openfast/Test1.outb", "openfast/Test3.outb", "openfast/FAST8_Test18_land.outb"
_USUAL_FOLDERS = ("public-data", "../shared/data", "shared/data")  # the first release looked in the last two
_NEEDS = {
    STEADY: ("the whole steady curve", "ebranlard/welib, data/NREL5MW"),
    LOW: ("the means at 8 m/s", "NREL/pCrunch, pCrunch/test/data"),
    HIGH: ("the means at 18 m/s and the ripple's size", "NREL/pCrunch, pCrunch/test/data"),
    LAND: ("the land-based run and the ripple's size", "old-NWTC/FAST, CertTest/TstFiles/Test18.outb"),
}
_SHOWN = {
    "power": ("power, kW", 1e-3),
    "rotor_speed": ("rotor speed, rpm", 30 / np.pi),
    "pitch": ("pitch, °", 180 / np.pi),
    "shaft_torque": ("shaft torque, kN·m", 1e-3),
    "tower_moment": ("tower moment, MN·m", 1e-6),
}
_MEAN_TOLERANCES = {"power": 4, "rotor_speed": 4, "pitch": 0.5}


def validate(
    data: str | Path | None = None,
    *,
    out: str | Path | None = None,
    force: bool = False,
    loads: str | Path | None = None,
    openfast: str | Path | None = None,
) -> Validation:
    """Check the simulated plants against outside references and closed forms.

    Parameters
    ----------
    data
        The folder of public reference files, by default public-data if it exists. A check
        whose file is missing is skipped.
    out
        A folder for validation.json.
    force
        Replace results in ``out``, and the file ``loads``.
    loads
        A table of OpenFAST's statistics, in place of the one that comes with windmpc.
    openfast
        A deck of the NREL 5 MW. OpenFAST is run to renew that table, which is written to ``loads`` if given.
    """
    with claim(out, force):
        folder = (
            Path(data) if data is not None else next(filter(Path.is_dir, map(Path, _USUAL_FOLDERS)), None)
        )
        places = (
            [(name, folder / form) for name in _NEEDS for form in (Path(name).name, name)] if folder else []
        )
        files = {name: path for name, path in places if path.is_file()}
        if data is not None and not files:
            raise InputError(
                f"--data {data} is not a folder with any of {', '.join(_NEEDS)}. Name one that is."
            )

        points = read_points(files[STEADY]) if STEADY in files else CREDITED_POINTS
        title = f"Steady state against welib's rigid NREL 5 MW: the worst of {len(points)} winds, 6-25 m/s"
        groups = {title: steady_checks(NREL_5MW, points)}
        runs = {name: replay(path) for name, path in files.items() if name != STEADY}
        if means := [check for name in (LOW, HIGH) if name in runs for check in _means(name, runs[name])]:
            groups["Means in the hub wind of FAST's floating runs"] = means
        if HIGH in runs and LAND in runs:
            groups["Blade-passing ripple fitted again to its own FAST runs: a refit, not a validation"] = (
                _ripple(runs[HIGH], runs[LAND])
            )
        groups["Closed forms"] = closed_forms(NREL_5MW)
        table = renew_table(openfast, loads, force) if openfast else read_table(loads)
        flexible, side_side = score_loads(table)
        groups |= flexible
        skipped = [
            f"Skipped: {what}. It needs {name} (GitHub: {source})."
            for name, (what, source) in _NEEDS.items()
            if name not in files
        ]
        shown = [side_side, _side_by_side(runs[LAND])] if LAND in runs else [side_side]
        result = Validation(groups, shown, skipped, folder)
        save(result, out, report=False)
    return result


def _means(name: str, run: Replay) -> list[Check]:
    checks = []
    for key, tolerance in _MEAN_TOLERANCES.items():
        label, scale = _SHOWN[key]
        value, reference = (scale * part[key].mean() for part in (run.model, run.fast))
        checks.append(Check(f"{Path(name).stem}: {label}", value, reference, tolerance, key != "pitch"))
    return checks


def _ripple(floating: Replay, land: Replay) -> list[Check]:
    """The RMS over the two runs at rated speed. The land run has no thrust channel, so its tower stands in."""
    torque, thrust = np.transpose([fitted_ripple(floating, "thrust"), fitted_ripple(land, "tower_moment")])
    return [
        Check(f"{name} (Test3 {sizes[0]:.3f}, land {sizes[1]:.3f})", used, np.hypot(*sizes) / np.sqrt(2), 5)
        for name, used, sizes in (("torque", TORQUE_RIPPLE, torque), ("thrust", THRUST_RIPPLE, thrust))
    ]


def _side_by_side(run: Replay) -> Table:
    rows = []
    for key, (label, scale) in _SHOWN.items():
        sides = (scale * run.model[key], scale * run.fast[key])
        rows.append(
            [label, *(f"{side.mean():.4g}" for side in sides), *(f"{side.std():.3g}" for side in sides)]
        )
    return Table(
        "FAST's land-based Test18, side by side and not scored",
        ("quantity", "mean", "FAST's mean", "σ", "FAST's σ"),
        rows,
        "FAST's rotor meets a whole wind field, and the model only its hub point. Over one minute the two "
        "differ, and near rated wind that moves pitch and thrust most. FAST's blades also flex.",
    )
