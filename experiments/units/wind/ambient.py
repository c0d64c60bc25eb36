"""The scenario's wind, before any wake."""

import numpy as np

from experiments.units.timeline import Timeline
from experiments.units.wind.keys import Gust, Wind
from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.errors import InputError
from plant.turbine import Turbine
from plant.turbine.mix import Mix
from plant.wind.field import Ambient
from plant.wind.turbulence import KAIMAL_LENGTH, period_samples, rotor_turbulence

_LEVEL_TIME = 60.0
"""A record's running speed is its mean over this time, s."""
_SLIGHT = 0.25
"""Added turbulence with less than this share of the spectrum's variance hardly sets turbines apart."""


def farm_ambient(
    section: Wind, mix: Mix, positions: Floats | None, timeline: Timeline, seed: int
) -> tuple[Ambient, list[str]]:
    """One wind, averaged over each turbine's own rotor."""
    built = [
        build_ambient(section, mix.kind.size, turbine, positions, timeline, seed) for turbine in mix.types
    ]
    if not mix.mixed:
        return built[0]
    mean, given, turbulence = (
        mix.merge(
            [getattr(own, name)[..., numbers] for (own, _), (_, numbers) in zip(built, mix, strict=True)]
        )
        for name in ("mean", "given", "turbulence")
    )
    notes = dict.fromkeys(note for _, notes in built for note in notes)
    return Ambient(mean, given, turbulence, built[0][0].intensity), list(notes)


def build_ambient(
    section: Wind, count: int, turbine: Turbine, positions: Floats | None, timeline: Timeline, seed: int
) -> tuple[Ambient, list[str]]:
    shape, notes = (timeline.total + 1, count), list[str]()
    intensity = section.turbulence_intensity or 0.0
    if section.coherent and positions is None:
        raise InputError("wind.coherent needs the turbines' positions. Give farm.layout, or set it to false.")
    # Both have one row if they are constant, and one column if all turbines share them.
    given: Floats
    level: Floats
    if section.file is None:
        given = level = np.atleast_2d(np.array(section.speed, float))
        slowest = 0.0
    else:
        given, level, slowest, notes = _recorded(section, count, turbine, timeline)
    if section.events:
        given, level = _with_gusts(section.events, given, level, timeline)
    notes += [
        f"wind.{key}.{index} at {gust.at_s:g} s comes after the end of the run."
        for key in ("gusts", "schedule")
        for index, gust in enumerate(getattr(section, key))
        if gust.at_s >= timeline.duration
    ]

    turbulence: Floats = np.broadcast_to(np.float32(0), shape)
    if intensity:
        typical = np.array(np.broadcast_to(level.mean(axis=0, dtype=float), count))
        turbulence = _turbulence(section, seed, typical, turbine, positions, shape[0], slowest)
        if len(level) > 1:
            turbulence *= level
            turbulence /= np.maximum(typical, 1e-9)
    given = np.broadcast_to(given, shape)
    return Ambient(np.maximum(given[0], 0.0, dtype=float), given, turbulence, intensity), notes


def _recorded(
    section: Wind, count: int, turbine: Turbine, timeline: Timeline
) -> tuple[Floats, Floats, float, list[str]]:
    """The rotors' wind, its running speed, the highest frequency that the file holds, and the notes."""
    from experiments.readers.wind.read import read_wind
    from plant.wind.averaging import rotor_average, running_mean

    keys = section.model_dump(include={"column", "unit", "step_s", "start_s", "max_gap_s"})
    try:
        record = read_wind(str(section.file), turbine, timeline.duration, count=count, **keys)
    except InputError as error:
        raise InputError(f"wind: {error}") from error
    remarks = list(record.notes)
    at_a_point = not (section.effective or record.effective)
    if at_a_point:
        remarks.append(
            "the file's wind is averaged over the rotor. If it already is, set wind.effective to true"
        )

    times, step = timeline.times()[timeline.warmup :], record.step(timeline.duration)
    given = np.empty((timeline.total + 1, record.speed.shape[1]), np.float32)
    level = np.empty_like(given) if section.turbulence_intensity or section.events else given
    for series in range(given.shape[1]):
        wind = record.at(times, series)
        wind = np.maximum(rotor_average(wind, turbine.radius, SAMPLE_TIME) if at_a_point else wind, 0)
        given[:, series] = np.pad(wind, (timeline.warmup, 0), "edge")
        if level is not given:
            level[:, series] = np.maximum(running_mean(given[:, series], SAMPLE_TIME, _LEVEL_TIME), 0)

    fastest, added = 0.5 / step, 0.0
    if section.turbulence_intensity:
        # The integral of Kaimal's spectrum from that frequency up.
        added = (1 + 6 * fastest * KAIMAL_LENGTH / max(float(given.mean()), 1e-3)) ** (-2 / 3)
        remarks.append(
            f"the file has a row every {step:.4g} s, so only turbulence above {fastest:.3g} Hz is added: "
            + (f"at most {added:.0%} of its variance" if step > 1.001 * SAMPLE_TIME else "none, at this rate")
        )
    if count > 1 and given.shape[1] == 1 and added < _SLIGHT:
        remarks.append(
            f"all {count} turbines get {'nearly ' if added else ''}the same wind, so no farm controller can cut "
            "loads by moving power between them. Give wind.column a list with one column for each turbine, "
            "or add wind.turbulence_intensity to a file of slow means"
        )
    return given, level, fastest, [f"wind: {remark}" for remark in remarks]


def _with_gusts(
    gusts: tuple[Gust, ...], given: Floats, level: Floats, timeline: Timeline
) -> tuple[Floats, Floats]:
    """A lasting change moves the running speed too, and a passing gust does not."""
    times = timeline.times()
    given, level = (
        np.array(np.broadcast_to(part, (times.size, part.shape[1])), np.float32) for part in (given, level)
    )
    for gust in gusts:
        if gust.at_s >= timeline.duration:
            continue
        start = int(np.searchsorted(times, gust.at_s - 1e-9))
        since = times[start:, None] - gust.at_s
        along = np.clip(since / gust.length, 0, 1) if gust.length else np.ones_like(since)
        if gust.amplitude is not None:
            given[start:] -= (
                0.37 * gust.amplitude * np.sin(3 * np.pi * along) * (1 - np.cos(2 * np.pi * along))
            )
        elif gust.to_speed is not None:
            change = along.astype(np.float32) * (gust.to_speed - level[start])
            given[start:] += change
            level[start:] += change
    return np.maximum(given, 0, out=given), np.maximum(level, 0, out=level)


def _turbulence(
    section: Wind,
    seed: int,
    mean: Floats,
    turbine: Turbine,
    positions: Floats | None,
    samples: int,
    slowest: float,
) -> Floats:
    """Fluctuations about ``mean``, above the frequency ``slowest``."""
    length = period_samples(samples, SAMPLE_TIME) if slowest else samples
    sigma = (section.turbulence_intensity or 0.0) * mean
    common = (mean, sigma, turbine.radius, length, SAMPLE_TIME, seed)
    if section.coherent and positions is not None and isinstance(section.direction, float):
        from plant.wind.coherence import coherent_turbulence

        series = coherent_turbulence(*common, positions, section.direction)
    else:
        series = rotor_turbulence(*common)
    if slowest:
        from plant.wind.averaging import keep_faster

        keep_faster(series, slowest, SAMPLE_TIME)
    return series[:samples]
