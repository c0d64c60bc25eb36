"""The power that the grid operator asks for."""

import math
from collections.abc import Sequence

import numpy as np

from experiments.units.reference.keys import BalanceOrder, Change, Reference
from experiments.units.series import load_series
from experiments.units.timeline import Timeline
from mpc.layers.high_level import first_reference
from mpc.reference.request import Balance, Delta, Orders, Request
from mpc.setup import MEGA
from plant.arrays import Floats
from plant.clock import samples_in
from plant.errors import InputError

DEFAULT_LOADING = 0.8
"""With no reference given: the share of the power that the mean wind offers."""
DEFAULT_REGULATION = 0.1
"""With no capacity given: the share of the first reference."""

_UNIT_ERROR, _ASSUMED_UNIT_ERROR = 100, 10
"""A reference of so many times the rating is refused. The second holds for a file that states no unit."""
_SIGNAL_STREAM = 2**32 - 2
"""Apart from the streams of the turbines' wind and of the sensors' noise."""
_SIGNAL_STEP, _SIGNAL_MEMORY = 2.0, 900
_SIGNAL_LAGS, _SIGNAL_WASHOUT, _SIGNAL_DEVIATION = (10.0, 40.0), 120.0, 0.55


def generated_signal(times: Floats, seed: int) -> Floats:
    """Band-passed noise, clipped to ±1: it turns within minutes and asks for little net energy.

    A longer run continues a shorter one, and the warm-up holds the first value.
    """
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(_SIGNAL_MEMORY))

    def low_pass(time: float) -> np.ndarray:
        pole = math.exp(-_SIGNAL_STEP / time)
        return (1 - pole) / (1 - pole * delay)

    kernel = np.fft.irfft(math.prod(map(low_pass, _SIGNAL_LAGS)) * (1 - low_pass(_SIGNAL_WASHOUT)))
    count = math.ceil(times[-1] / _SIGNAL_STEP) + 1
    noise = np.random.default_rng([seed, _SIGNAL_STREAM]).standard_normal(count + kernel.size - 1)
    signal = np.convolve(noise, kernel * (_SIGNAL_DEVIATION / np.linalg.norm(kernel)), "valid")
    return np.interp(times, np.arange(count) * _SIGNAL_STEP, signal.clip(-1, 1))


def _starts(changes: Sequence[Change | BalanceOrder], times: Floats) -> list[int]:
    return np.searchsorted(times, [change.at_s - 1e-9 for change in changes]).tolist()


def _scheduled(
    first: float, changes: Sequence[Change | BalanceOrder], levels: Sequence[float], times: Floats
) -> Floats:
    schedule, starts = np.full(times.size, first), _starts(changes, times)
    for change, level, start, end in zip(changes, levels, starts, [*starts[1:], times.size], strict=False):
        along = np.clip((times[start:end] - change.at_s) / change.ramp_s, 0, 1) if change.ramp_s else 1.0
        schedule[start:end] = first * (1 - along) + level * along
        first = level
    return schedule


def _balance(orders: Sequence[BalanceOrder], times: Floats) -> Balance:
    """An order takes hold at once. Only a release fades."""
    at_once = [order.model_copy(update={"ramp_s": 0.0}) if order.reduce_mw else order for order in orders]
    return Balance(
        reduction=_scheduled(0.0, orders, [order.reduce_mw * MEGA for order in orders], times),
        hold=_scheduled(0.0, at_once, [float(order.reduce_mw > 0) for order in orders], times),
    )


def _orders(section: Reference, timeline: Timeline, times: Floats) -> Orders | None:
    if not section.has_high_level:
        return None
    delta = None
    if section.delta_mw is not None or section.delta_share is not None:
        until = section.delta_until_s
        release = math.inf if until is None else timeline.warmup + samples_in(until)
        delta = Delta((section.delta_mw or 0.0) * MEGA, section.delta_share or 0.0, release)
    return Orders(
        limit=math.inf if section.limit_mw is None else section.limit_mw * MEGA,
        delta=delta,
        balance=_balance(section.balance, times) if section.balance else None,
        ramp_rate=(section.ramp_limit_mw_per_s or math.inf) * MEGA,
        filter_time=section.available_filter_s,
    )


def _schedule(section: Reference, times: Floats, available: float) -> Floats:
    """Under the high level and with no power given, it asks for all there is until its first change."""

    def level(given: Reference | Change, otherwise: float = 0.0) -> float:
        if given.power_mw is not None:
            return given.power_mw * MEGA
        return available * (otherwise if given.loading is None else given.loading)

    free = section.power_mw is None and section.loading is None and section.has_high_level
    first, levels = level(section, 1.0 if free else DEFAULT_LOADING), list(map(level, section.schedule))
    schedule = _scheduled(first, section.schedule, levels, times)
    if free:
        schedule[: min(_starts(section.schedule, times), default=times.size)] = math.inf
    return schedule


def _late(section: Reference, duration: float) -> list[str]:
    moments = {
        f"{key}.{index}": change.at_s
        for key in ("schedule", "balance")
        for index, change in enumerate(getattr(section, key))
    } | {"delta_until_s": section.delta_until_s or 0.0}
    late = [(key, time) for key, time in moments.items() if time >= duration]
    return [f"reference.{key} at {time:g} s comes after the end of the run." for key, time in late[:1]]


def _unit_error(what: str, power: float, rating: float, remedy: str) -> InputError:
    return InputError(
        f"{what} asks for {power / MEGA:,.6g} MW, {power / rating:,.0f} times the plant's rating of "
        f"{rating / MEGA:g} MW, which is likely an error of units. {remedy}."
    )


def check_levels(section: Reference, rating: float) -> None:
    """Refuse a power in the scenario that is far beyond the plant's ``rating``, in W."""
    most = MEGA * max([section.power_mw or 0.0, *(change.power_mw or 0.0 for change in section.schedule)])
    if most >= _UNIT_ERROR * rating:
        raise _unit_error("reference", most, rating, "Give it in MW; the rating asks for all there is")


def build_request(
    section: Reference, timeline: Timeline, available: float, seed: int, rating: float = math.inf
) -> tuple[Request, list[str]]:
    """``available`` is what the mean wind offers, and ``rating`` the plant's, in W."""
    times, notes = timeline.times(), list[str]()
    if section.file is not None:
        series, notes = load_series(section, "reference", "power", timeline)
        schedule: Floats = series.at(times)[:, 0]
        if (most := np.abs(schedule).max()) >= rating * (
            _UNIT_ERROR if series.has_unit else _ASSUMED_UNIT_ERROR
        ):
            remedy = (
                "Correct the unit or the values" if series.has_unit else "It has no unit: set reference.unit"
            )
            raise _unit_error(f"reference: {series.names[0]!r} in {section.file}", most, rating, remedy)
    else:
        schedule = _schedule(section, times, available)
    notes += _late(section, timeline.duration)
    plain = Request(schedule, orders=_orders(section, timeline, times))
    if (regulation := section.regulation) is None:
        return plain, notes
    if regulation.capacity_mw is None:
        capacity = DEFAULT_REGULATION * first_reference(plain, available)
    else:
        capacity = regulation.capacity_mw * MEGA
    if regulation.file is None:
        signal = generated_signal(times, seed)
        notes.append("reference.regulation has no file, so its signal is generated from the seed.")
    else:
        series, remarks = load_series(regulation, "reference.regulation", "signal", timeline)
        signal, notes = series.at(times)[:, 0], notes + remarks
    return Request(schedule, capacity * signal, capacity, plain.orders), notes
