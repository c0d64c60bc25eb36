"""From a turbine's log to samples of its static maps."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from identification.sampling import map_data
from plant.arrays import Flags, Floats
from plant.errors import InputError
from plant.turbine import Turbine, trim

BLOCKS = 10
_SMOOTHING = 0.5
"""s. It takes out the shaft's mode and most of the blade-passing ripple."""
_FILLED_STEPS = 6
_LEAST_POWER = 0.01
"""Of rated. Under it the turbine counts as stopped."""
_LEAST_SAMPLES = 200
_SHORT = 240.0
_BINS, _LEAST_IN_A_BIN = 20, 20


@dataclass(frozen=True, eq=False)
class TurbineLog:
    """Signals of shape (time, turbines), in SI units, referred to the rotor shaft. NaN marks a gap.

    ``wind``, ``rotor_speed`` and ``pitch`` are needed, and one of ``aerodynamic_torque``, ``shaft_torque``,
    ``generator_torque`` and ``power`` (electrical). ``thrust`` is the aerodynamic one.
    """

    name: str
    time: Floats
    signals: dict[str, Floats]
    point_wind: bool = True
    """The wind is that at one point, and not the average over the rotor."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class LogSamples:
    """Smoothed signals on an even time grid, shape (time, turbines)."""

    time: Floats
    signals: dict[str, Floats]
    blocks: Floats
    """Each sample's number among `BLOCKS` stretches of time, or NaN if it is not used."""
    sources: dict[str, str]
    """For each map that the log gives, where its output comes from."""
    alike: float
    """How many samples in a row tell as much as one, after the smoothing."""
    notes: list[str]

    def within(self, blocks: tuple[int, ...]) -> Flags:
        return np.isin(self.blocks, blocks)

    def map_data(self, name: str, chosen: Flags) -> tuple[Floats, Floats]:
        return map_data({term: values[chosen] for term, values in self.signals.items()}, name)


def log_samples(log: TurbineLog, turbine: Turbine) -> LogSamples:
    """Smooth all signals alike, which leaves an affine relation between them as it is, and add the torques."""
    if log.time.size < _LEAST_SAMPLES:
        raise InputError(f"{log.name} has {log.time.size} samples. Give at least {_LEAST_SAMPLES}.")
    time, step, signals, notes = _evenly_spaced(log)
    known = np.all([np.isfinite(values) for values in signals.values()], axis=0)
    signals = {name: np.where(known, values, 0.0) for name, values in signals.items()}
    running = known & _running(signals, turbine)
    if running.sum() < _LEAST_SAMPLES:
        raise _too_few(log, int(running.sum()))
    if (known & ~running).any():
        notes.append(
            f"Left out {np.mean(known & ~running):.1%} of the log, where the turbine is not producing."
        )
    width = _SMOOTHING
    if log.point_wind:
        width = max(width, turbine.radius / (2 * signals["wind"][running].mean()))
        notes.append(
            "The wind is taken as that at one point. The rotor feels only part of its gusts, "
            "so the slopes in wind come out too small, and the others make up for it."
        )
    producing = running.any(axis=1).sum() * step
    width = min(width, producing / (12 * BLOCKS))  # or the windows would take up over half of each block
    if producing < _SHORT:
        notes.append(f"The log has only {producing:.0f} s of production: the fit and its check are rough.")
    reach = max(round(3 * width / step), 1)
    signals = {
        name: gaussian_filter1d(values, width / step, axis=0, mode="nearest", radius=reach)
        for name, values in signals.items()
    }
    if step > 2:
        notes.append(f"The log has a sample every {step:g} s: it shows steady states, but few transients.")
    sources = _add_torques(signals, step, turbine)
    blocks = _blocks(running, reach + 1)
    if np.isfinite(blocks).sum() < _LEAST_SAMPLES or np.unique(blocks[np.isfinite(blocks)]).size < BLOCKS:
        raise _too_few(log, int(np.isfinite(blocks).sum()))
    notes.append(f"All signals are smoothed by a Gaussian window with a standard deviation of {width:.2g} s.")
    return LogSamples(time, signals, blocks, sources, max(2 * width / step, 1.0), [*log.notes, *notes])


def _too_few(log: TurbineLog, count: int) -> InputError:
    return InputError(
        f"{log.name} has {count} usable samples of a producing turbine, too few to fit a model and check it. "
        "Check the units, or give a longer log."
    )


def _evenly_spaced(log: TurbineLog) -> tuple[Floats, float, dict[str, Floats], list[str]]:
    """Short gaps are filled. Long ones become a few samples of NaN, however long they are."""
    steps = np.diff(log.time)
    step = float(np.median(steps))
    clock = np.r_[0.0, np.cumsum(np.minimum(steps, 2 * _FILLED_STEPS * step))]
    grid = np.arange(round(clock[-1] / step) + 1) * step
    signals, short, long = {}, 0, 0
    for name, table in log.signals.items():
        signals[name] = np.full((grid.size, table.shape[1]), np.nan)
        for column, values in zip(signals[name].T, table.T, strict=True):
            good = np.isfinite(values)
            if good.sum() < 2:
                raise InputError(f"{log.name} has no values of {name.replace('_', ' ')}. Check that column.")
            spans = np.diff(clock[good]) / step
            wide = spans > _FILLED_STEPS + 0.5
            column[:] = np.interp(grid, clock[good], values[good], left=np.nan)
            column[grid > clock[good][-1] + step / 2] = np.nan
            column[np.r_[False, wide, False][np.searchsorted(clock[good], grid)]] = np.nan
            short, long = max(short, int(np.sum((spans > 1.5) & ~wide))), max(long, int(wide.sum()))
    notes = (
        [f"Gaps in the log: {short} short ones filled, {long} long ones left out."] if short + long else []
    )
    return np.interp(grid, clock, log.time), step, signals, notes


def _running(signals: dict[str, Floats], turbine: Turbine) -> Flags:
    speed = signals["rotor_speed"]
    name = next(
        n for n in ("power", "generator_torque", "shaft_torque", "aerodynamic_torque") if n in signals
    )
    power = signals[name] * (1.0 if name == "power" else speed)
    return (
        (power > _LEAST_POWER * turbine.rated_power)
        & (speed > 0.5 * turbine.cut_in_speed)
        & (signals["pitch"] < turbine.rotor.max_pitch)
        & (signals["wind"] > 1.0)
    )


def _add_torques(signals: dict[str, Floats], step: float, turbine: Turbine) -> dict[str, str]:
    """Ta = Ts + Jr·dω/dt = Tg + J·dω/dt, and P = μ·Tg·ω."""
    speed = signals["filtered_speed"] = signals["rotor_speed"]
    acceleration = np.gradient(speed, step, axis=0)
    sources = {"thrust": "logged"} if "thrust" in signals else {}
    if "generator_torque" in signals and "power" in signals:
        sources["generator_torque"] = "logged"
    if "aerodynamic_torque" in signals:
        source = "logged"
    elif "shaft_torque" in signals:
        source = "shaft torque and acceleration"
        signals["aerodynamic_torque"] = signals["shaft_torque"] + turbine.rotor_inertia * acceleration
    else:
        source = (
            "generator torque and acceleration" if "generator_torque" in signals else "power and acceleration"
        )
        if "generator_torque" not in signals:
            signals["generator_torque"] = signals["power"] / (turbine.efficiency * np.maximum(speed, 1e-3))
        signals["aerodynamic_torque"] = signals["generator_torque"] + turbine.inertia * acceleration
    if "power" not in signals:
        torque = signals["aerodynamic_torque"] - turbine.inertia * acceleration
        signals["power"] = turbine.efficiency * torque * speed
    return {"aerodynamic_torque": source} | sources


def _blocks(running: Flags, reach: int) -> Floats:
    """Like shares of the usable time. A sample whose window reaches a stop, a gap or another block is unused.

    All turbines share the blocks, so that a gust held out for one is not fitted through its neighbour.
    """
    usable = minimum_filter1d(running, 2 * reach + 1, axis=0, mode="constant", cval=0)
    counts = np.cumsum(usable.any(axis=1))
    number = np.minimum(counts * BLOCKS // max(counts[-1], 1), BLOCKS - 1)
    rows = np.arange(number.size)
    inside = number[np.maximum(rows - reach, 0)] == number[np.minimum(rows + reach, rows[-1])]
    return np.where(usable & inside[:, None], number[:, None], np.nan)


class Coverage(TypedDict):
    """The ranges [low, high] of a signal that a log visits, and those that it does not, in SI units."""

    covered: list[list[float]]
    missing: list[list[float]]


def coverage(turbine: Turbine, samples: LogSamples, chosen: Flags) -> dict[str, Coverage]:
    """For wind, pitch, speed and power: the ranges that are ``covered``, and those ``missing``."""
    ranges = {
        "wind": (turbine.cut_in_wind, turbine.cut_out_wind),
        "pitch": (0.0, float(trim(turbine, turbine.cut_out_wind, 0.0).pitch[0])),
        "rotor_speed": (turbine.cut_in_speed, 1.05 * turbine.rated_speed),
        "power": (0.0, turbine.rated_power),
    }
    found = {}
    for name, (low, high) in ranges.items():
        edges = np.linspace(low, high, _BINS + 1)
        values = np.clip(samples.signals[name][chosen], low, high)
        counts = np.histogram(values, edges)[0]
        stretches = edges[np.flatnonzero(np.diff(np.r_[False, counts >= _LEAST_IN_A_BIN, False]))]
        insides = (values[(values >= start) & (values <= end)] for start, end in stretches.reshape(-1, 2))
        covered = [[float(inside.min()), float(inside.max())] for inside in insides]
        gaps = np.r_[low, np.ravel(covered), high].reshape(-1, 2)
        missing = [gap.tolist() for gap in gaps if gap[1] - gap[0] >= 0.99 * (edges[1] - edges[0])]
        found[name] = Coverage(covered=covered, missing=missing)
    return found
