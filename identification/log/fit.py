"""The PWA turbine from samples of a log, and its errors on blocks of time that the fit never saw."""

from dataclasses import dataclass, replace
from typing import NotRequired, TypedDict

import numpy as np

from identification.clustering import fit_pwa
from identification.log.samples import BLOCKS, LogSamples
from identification.pwa import PwaMap
from identification.sampling import map_data, sample_turbine
from identification.settings import Regions, gain_schedule
from identification.turbine import MAP_INPUTS, TurbineModel
from identification.validation import relative_errors
from plant.arrays import Floats
from plant.errors import InputError
from plant.turbine import Turbine

HELD_OUT = (2, 7)
FITTED = tuple(block for block in range(BLOCKS) if block not in HELD_OUT)
CURVES = "the turbine's curves"
_CHOOSING = (1, 4, 8)
"""The fitted blocks on which the number of regions is chosen."""
_MOST_SAMPLES = 3000
_SAMPLES_A_REGION = 100
_INDEPENDENT_A_REGION = 25
_WORTH_MORE = 0.9
"""More regions must leave under this share of the error."""
_MISMATCH = (0.6, 1.6)


class MapFacts(TypedDict):
    source: str
    regions: int
    fitted: NotRequired[tuple[float, float]]
    held_out: NotRequired[tuple[float, float]]
    curves_held_out: NotRequired[tuple[float, float]]
    slope_ratios: NotRequired[dict[str, float]]
    slopes_from_curves: NotRequired[dict[str, float]]


@dataclass(frozen=True, eq=False)
class LogFit:
    model: TurbineModel
    maps: dict[str, MapFacts]
    """For each map: its source and regions, and if the log gives it, its errors and slopes."""


def curve(turbine: Turbine, name: str, points: Floats) -> Floats:
    """A map's value by the turbine's own curves."""
    if name == "generator_torque":
        return points[:, 1] / (turbine.efficiency * points[:, 0])
    return turbine.aerodynamics(*points.T)[name == "thrust"]


def fit_log(turbine: Turbine, samples: LogSamples, regions: Regions, seed: int) -> LogFit:
    """``regions`` are the most that a fitted map may have. ``seed`` picks the samples of a long log."""
    for name in samples.sources:
        _check_level(turbine, name, *samples.map_data(name, samples.within(FITTED)))
    drawn = sample_turbine(turbine, seed)
    maps, facts = {}, {}
    for name in MAP_INPUTS:
        if name in samples.sources:
            maps[name], facts[name] = _fit_map(turbine, samples, name, getattr(regions, name), seed)
        else:
            maps[name] = fit_pwa(*map_data(drawn, name), getattr(regions, name))
            facts[name] = MapFacts(source=CURVES, regions=maps[name].region_count)
    edges, corrections = gain_schedule(turbine, regions.gain_correction, float(drawn["pitch"].max()))
    return LogFit(TurbineModel(turbine, pitch_edges=edges, gain_corrections=corrections, **maps), facts)


def _check_level(turbine: Turbine, name: str, points: Floats, values: Floats) -> None:
    ratio = values.mean() / curve(turbine, name, points).mean()
    if not _MISMATCH[0] < ratio < _MISMATCH[1]:
        raise InputError(
            f"The log's {name.replace('_', ' ')} is {ratio:.3g} times what the curves of {turbine.name} give. "
            "Check --turbine, the units, and that a torque of the high-speed shaft is named generator_torque."
        )


def _fit_map(
    turbine: Turbine, samples: LogSamples, name: str, most: int, seed: int
) -> tuple[PwaMap, MapFacts]:
    def thinned(blocks: tuple[int, ...]) -> tuple[Floats, Floats]:
        points, values = samples.map_data(name, samples.within(blocks))
        kept = np.random.default_rng(seed).permutation(values.size)[:_MOST_SAMPLES]
        return points[kept], values[kept]

    trial, judge = thinned(tuple(set(FITTED) - set(_CHOOSING))), thinned(_CHOOSING)
    # Gusts that the wind signal misses are noise in the rotor's maps, and regions must not chase them.
    alike = 1.0 if name == "generator_torque" else samples.alike
    independent = int(samples.within(FITTED).sum() / alike)
    most = max(min(most, trial[1].size // _SAMPLES_A_REGION, independent // _INDEPENDENT_A_REGION), 1)
    best, least = 1, np.inf
    for count in sorted({min(count, most) for count in (1, 3, 8, most)}):
        error = np.mean((_fitted(turbine, name, *trial, count)[0].predict(judge[0]) - judge[1]) ** 2) ** 0.5
        if error < _WORTH_MORE * least:
            best, least = count, error
    seen = thinned(FITTED)
    pwa, borrowed = _fitted(turbine, name, *seen, best)
    points, values = samples.map_data(name, samples.within(HELD_OUT))
    region, exact = pwa.region(seen[0]), _slopes(turbine, name, seen[0])
    for inside in region == np.arange(pwa.region_count)[:, None]:
        exact[inside] = exact[inside].mean(axis=0)
    own = pwa.coefficients[region, :-1]
    ratios = (own * exact).sum(axis=0) / (exact**2).sum(axis=0)
    return pwa, {
        "source": samples.sources[name],
        "regions": pwa.region_count,
        "fitted": relative_errors(pwa.predict(seen[0]), seen[1]),
        "held_out": relative_errors(pwa.predict(points), values),
        "curves_held_out": relative_errors(curve(turbine, name, points), values),
        "slope_ratios": dict(zip(MAP_INPUTS[name], ratios.tolist(), strict=True)),
        "slopes_from_curves": dict(zip(MAP_INPUTS[name], borrowed.tolist(), strict=True)),
    }


def _resolution(turbine: Turbine, name: str) -> Floats:
    """An input that moves less than this, apart from the others, does not show its slope."""
    speed = 0.002 * turbine.rated_speed
    sizes = {"pitch": np.radians(0.1), "wind": 0.05, "power": 0.005 * turbine.rated_power}
    return np.array([sizes.get(term, speed) for term in MAP_INPUTS[name]])


def _slopes(turbine: Turbine, name: str, points: Floats) -> Floats:
    if name != "generator_torque":
        points = np.maximum(points, 0.0)  # the curves are flat below zero pitch
    steps = np.diag(_resolution(turbine, name) / 10)
    here = curve(turbine, name, points)
    return np.column_stack([(curve(turbine, name, points + step) - here) / step.sum() for step in steps])


def _fitted(turbine: Turbine, name: str, points: Floats, values: Floats, count: int) -> tuple[PwaMap, Floats]:
    """The map, and for each input the share of its slope that comes from the turbine's curves.

    A turbine's own control holds some inputs still, or moves them together: pitch below rated wind, power
    above it. So each region's plane is a ridge regression towards the curves' slopes, which decide only
    in the directions that the region's samples leave open.
    """
    size = _resolution(turbine, name)
    moving = points.std(axis=0) > size
    scores = np.zeros((1, size.size + 1))
    if count > 1 and moving.any():
        found = fit_pwa(points[:, moving], values, count).scores
        scores = np.zeros((len(found), size.size + 1))
        scores[:, np.r_[moving, True]] = found
    pwa = PwaMap(np.zeros_like(scores), scores, points.min(axis=0), points.max(axis=0))
    region, exact = pwa.region(points), _slopes(turbine, name, points)
    planes, borrowed = [], np.zeros(size.size)
    for inside in region == np.arange(pwa.region_count)[:, None]:
        centre, level, prior = points[inside].mean(axis=0), values[inside].mean(), exact[inside].mean(axis=0)
        spread = (points[inside] - centre) / size
        inverse = np.linalg.inv(spread.T @ spread / inside.sum() + np.eye(size.size))
        slopes = inverse @ (spread.T @ (values[inside] - level) / inside.sum() + prior * size) / size
        planes.append([*slopes, level - slopes @ centre])
        borrowed += np.diag(inverse) * inside.mean()
    return replace(pwa, coefficients=np.array(planes)), borrowed
