"""Identify the PWA turbine, and check it against the nonlinear one."""

from collections.abc import Mapping
from dataclasses import asdict
from importlib.metadata import version
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from experiments.readers.log.read import LogOptions, stored_turbine
from experiments.results.folder import claim
from experiments.results.records import FORMAT_VERSION
from experiments.studies.identify.result import Identification
from experiments.studies.identify.tables import NONLINEAR
from experiments.studies.registry import save
from experiments.units.turbines.turbine import load_turbine
from identification import validation
from identification.models import build_model, fit_model
from identification.sampling import LOWEST_WIND
from identification.settings import DEFAULT_REGIONS, DEFAULT_SEED, THESIS_REGIONS, Regions, parse_regions
from identification.turbine import TurbineModel
from identification.validation import CASES, SIGNALS
from plant.errors import InputError
from plant.turbine import NREL_5MW, Turbine, trim

__all__ = ["Identification", "Regions", "identify"]

_TARGETS = {"pwa": 0.05, "pwa-2014": 0.10}
"""The RMSE over RMS that a model is meant to stay under."""
_UNITS = {"pitch": "rad", "rotor_speed": "rad/s", "shaft_torque": "N m", "thrust": "N"}
_MOST_WINDS = 100


def identify(
    *,
    turbine: Turbine | Path | str | None = None,
    data: Path | str | None = None,
    columns: Mapping[str, str] | None = None,
    step_s: float | None = None,
    gear_ratio: float | None = None,
    rotor_weight_kn: float | None = None,
    effective_wind: bool = False,
    regions: Regions | str = DEFAULT_REGIONS,
    seed: int = DEFAULT_SEED,
    winds: int = 3,
    step: float = 0.1,
    out: Path | str | None = None,
    force: bool = False,
    report: bool = True,
) -> Identification:
    """Identify a model with ``regions``, and check it beside the default, the thesis's and the Taylor model.

    ``regions`` may be text: "default", "thesis", or the counts of Ta, Tg, Ft and Kc, such as "5,4,4,4".
    ``seed`` draws the samples. The check runs in ``winds`` wind profiles, with seeds from ``seed`` on, and
    the models choose their region every ``step`` seconds. With ``out``, everything is written to that folder.

    ``turbine`` may be a turbine file. It defaults to that of a stored run, or else the NREL 5 MW. With ``data``,
    the maps are fitted to that log and checked on held-out parts of it: see `LogOptions` for its keywords.
    """
    regions = parse_regions(regions)
    _check_settings(seed, winds, step)
    with claim(out, force):
        options = LogOptions(dict(columns or {}), step_s, gear_ratio, rotor_weight_kn, effective_wind)
        path, notes = None if data is None else Path(data).expanduser(), list[str]()
        if not isinstance(turbine, Turbine):
            turbine, notes = load_turbine(turbine or (path and stored_turbine(path)) or NREL_5MW.name)
        if path is not None:
            from experiments.studies.identify.log.run import identify_log

            result = Identification(*identify_log(path, turbine, options, regions, seed, notes))
        elif options != LogOptions():
            raise InputError("The options that describe a log need one. Give --data FILE.")
        else:
            result = _from_curves(turbine, regions, seed, winds, step, notes)
        save(result, out, report)
    return result


def _from_curves(
    turbine: Turbine, regions: Regions, seed: int, winds: int, step: float, notes: list[str]
) -> Identification:
    models = {
        "pwa": fit_model(turbine, DEFAULT_REGIONS, seed),
        "pwa-2014": fit_model(turbine, THESIS_REGIONS, seed),
        "taylor": build_model(turbine, "taylor"),
    }
    chosen = {DEFAULT_REGIONS: "pwa", THESIS_REGIONS: "pwa-2014"}.get(regions, "custom")
    models = {chosen: fit_model(turbine, regions, seed)} | models
    runs = [_run_check(models, turbine, seed + index, step) for index in range(winds)]
    record = {
        "format_version": FORMAT_VERSION,
        "kind": "identification",
        "package_version": version("windmpc"),
        "turbine": turbine.name,
        "rated_speed": turbine.rated_speed,
        "seed": seed,
        "step_s": step,
        "regions": asdict(regions),
        "saved_model": chosen,
        "models": {name: _describe(model, name, seed) for name, model in models.items()},
        "errors": [row for run in runs for row in _errors(run)],
        "notes": notes,
    }
    return Identification(models[chosen], record, runs[0].merge(_steady_states(turbine)))


def _check_settings(seed: int, winds: int, step: float) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed is {seed!r}. Give a whole number, 0 or more.")
    if not isinstance(winds, Integral) or not 1 <= winds <= _MOST_WINDS:
        raise InputError(f"winds is {winds!r}. Give a whole number from 1 to {_MOST_WINDS}.")
    if not 0.01 <= step <= 5.0:
        raise InputError(f"step is {step!r} s. Give 0.01 to 5.")


def _run_check(models: dict[str, TurbineModel], turbine: Turbine, seed: int, step: float) -> xr.Dataset:
    cases = [validation.excitation(turbine, case, seed, step) for case in CASES]
    runs = [[validation.simulate_nonlinear(turbine, inputs) for inputs in cases]]
    runs += [[validation.simulate(model, inputs) for inputs in cases] for model in models.values()]
    signals = {
        name: (
            ("model", "case", "time"),
            [[run[name] for run in row] for row in runs],
            {"units": _UNITS[name]},
        )
        for name in SIGNALS
    }
    return xr.Dataset(
        {
            **signals,
            "wind_speed": (("case", "time"), [inputs.wind for inputs in cases], {"units": "m/s"}),
            "power_setpoint": (("case", "time"), [inputs.power for inputs in cases], {"units": "W"}),
        },
        coords={
            "model": [NONLINEAR, *models],
            "case": list(CASES),
            "time": ("time", np.arange(cases[0].wind.size) * step, {"units": "s"}),
        },
        attrs={"format_version": FORMAT_VERSION, "seed": seed},
    )


def _errors(run: xr.Dataset) -> list[dict[str, Any]]:
    rows = []
    for model in run["model"].values[1:].tolist():
        for case in CASES:
            for signal in SIGNALS:
                over_rms, over_std = validation.relative_errors(
                    *run[signal].loc[[model, NONLINEAR], case].values
                )
                labels = {"model": model, "case": case, "seed": run.attrs["seed"], "signal": signal}
                rows.append(labels | {"rmse_over_rms": over_rms, "rmse_over_std": over_std})
    return rows


def _describe(model: TurbineModel, name: str, seed: int) -> dict[str, Any]:
    torque, thrust, generator, segments, _ = model.shape
    return {
        "regions": dict(zip(asdict(DEFAULT_REGIONS), (torque, generator, thrust, segments), strict=True)),
        "intersected_regions": model.occupied_regions.size,
        "target": _TARGETS.get(name),
        "map_errors": validation.map_errors(model, seed + 1),
        "map_errors_everywhere": validation.map_errors(model, seed + 1, focus=0.0),
    }


def _steady_states(turbine: Turbine) -> xr.Dataset:
    winds = np.linspace(LOWEST_WIND * turbine.rated_wind, turbine.cut_out_wind, 200)
    powers = np.array([0.1, 0.4, 1.0]) * turbine.rated_power
    points = [trim(turbine, winds, power) for power in powers]
    dimensions = ("steady_setpoint", "steady_wind")
    return xr.Dataset(
        {
            f"steady_{name}": (dimensions, [getattr(point, name) for point in points], {"units": units})
            for name, units in (("rotor_speed", "rad/s"), ("pitch", "rad"), ("power", "W"))
        },
        coords={
            "steady_setpoint": ("steady_setpoint", powers, {"units": "W"}),
            "steady_wind": ("steady_wind", winds, {"units": "m/s"}),
        },
    )
