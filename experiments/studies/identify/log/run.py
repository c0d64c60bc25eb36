"""Identify the PWA turbine from a log."""

from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from experiments.readers.log.read import LogOptions, read_log
from experiments.results.records import FORMAT_VERSION
from identification.log.fit import CURVES, FITTED, HELD_OUT, LogFit, curve, fit_log
from identification.log.samples import LogSamples, coverage, log_samples
from identification.settings import Regions
from identification.turbine import MAP_INPUTS, TurbineModel
from plant.turbine import Turbine

_UNITS = {"aerodynamic_torque": "N m", "generator_torque": "N m", "thrust": "N"}
_MOST_POINTS = 4000


def identify_log(
    path: Path, turbine: Turbine, options: LogOptions, regions: Regions, seed: int, notes: list[str]
) -> tuple[TurbineModel, dict[str, Any], xr.Dataset]:
    """The model, its record, and the series that the report draws."""
    samples = log_samples(read_log(path, turbine, options), turbine)
    fit = fit_log(turbine, samples, regions, seed)
    fitted = samples.within(FITTED)
    record = {
        "format_version": FORMAT_VERSION,
        "kind": "identification",
        "package_version": version("windmpc"),
        "turbine": turbine.name,
        "data": str(path),
        "options": asdict(options),
        "seed": seed,
        "regions": asdict(regions),
        "samples": {"fitted": int(fitted.sum()), "held_out": int(samples.within(HELD_OUT).sum())},
        "held_out_s": [
            samples.time[samples.within((block,)).any(axis=1)][[0, -1]].tolist() for block in HELD_OUT
        ],
        "maps": fit.maps,
        "errors": [
            {"map": name, "samples": part, "rmse_over_rms": facts[part][0], "rmse_over_std": facts[part][1]}
            for name, facts in fit.maps.items()
            for part in ("fitted", "held_out", "curves_held_out")
            if part in facts
        ],
        "coverage": coverage(turbine, samples, fitted),
        "notes": [*notes, *samples.notes, *_warnings(fit)],
    }
    return fit.model, record, _series(fit.model, samples)


def _warnings(fit: LogFit) -> list[str]:
    notes = []
    for name, facts in fit.maps.items():
        words = name.replace("_", " ")
        if facts["source"] == CURVES:
            notes.append(f"The log cannot give the {words}: that map is taken from {CURVES}.")
            continue
        if facts["held_out"][0] > max(1.1 * facts["curves_held_out"][0], 0.02):
            notes.append(f"On the held-out blocks, {CURVES} predict the {words} better than the fit does.")
        off = [term.replace("_", " ") for term, ratio in facts["slope_ratios"].items() if not 0.5 < ratio < 2]
        if off:
            notes.append(
                f"The slope of the {words} in {' and '.join(off)} is off that of {CURVES} by more than a "
                "factor of 2. The MPC steers by the slopes: compare this model with pwa before you rely on it."
            )
    return notes


def _series(model: TurbineModel, samples: LogSamples) -> xr.Dataset:
    """The held-out samples of the turbine that has most, and operating points from the whole log."""
    held = samples.within(HELD_OUT)
    held[:, np.arange(held.shape[1]) != held.sum(axis=0).argmax()] = False
    rows = held.any(axis=1)
    variables: dict[str, Any] = {"block": ("time", samples.blocks[held].astype(int))}
    for name in (name for name in MAP_INPUTS if name in samples.sources):
        points, values = samples.map_data(name, held)
        lines = [values, getattr(model, name).predict(points), curve(model.turbine, name, points)]
        variables[name] = (("source", "time"), lines, {"units": _UNITS[name]})
    fitted = samples.within(FITTED)
    every = -(-int(fitted.sum()) // _MOST_POINTS)
    for name, units in (("wind", "m/s"), ("pitch", "rad"), ("rotor_speed", "rad/s"), ("power", "W")):
        variables[f"fitted_{name}"] = ("sample", samples.signals[name][fitted][::every], {"units": units})
    return xr.Dataset(
        variables,
        {
            "source": ["log", "model", "curves"],
            "time": ("time", np.asarray(samples.time[rows]), {"units": "s"}),
        },
        {"format_version": FORMAT_VERSION},
    )
