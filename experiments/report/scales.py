"""Axes for the values of a scenario key."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from experiments.results.wording import value_text

_UNIT_BY_NAME = {
    "horizon": "steps",
    "speed": "m/s",
    "direction": "°",
    "turbines": "count",
    "substeps": "count",
    **dict.fromkeys(("max_rounds", "stall_rounds", "threads"), "count"),
    **dict.fromkeys(("min_speed", "max_speed"), "of rated speed"),
    **dict.fromkeys(("turbulence_intensity", "round_trip_efficiency", "min_power"), "fraction"),
}
_UNIT_BY_ENDING = {
    "_mw_per_s": "MW/s",
    "_mwh": "MWh",
    "_mw": "MW",
    "_kw": "kW",
    "_s": "s",
    "_charge": "fraction",
}
_UNIT_BY_WEIGHT = {
    **dict.fromkeys(("power", "move", "storage", "smoothing"), "per MW²"),
    **dict.fromkeys(("shaft", "tower"), "per (MN·m)²"),
    "thrust": "per MN²",
}
_MOST_TICKS = 8


def key_label(key: str) -> str:
    """The key, with its unit if it has one."""
    name = key.rpartition(".")[2]
    by_ending = next((unit for ending, unit in _UNIT_BY_ENDING.items() if name.endswith(ending)), None)
    unit = _UNIT_BY_WEIGHT.get(name) if "weights." in key else _UNIT_BY_NAME.get(name, by_ending)
    return shortened(key, 40) + (f" [{unit}]" if unit else "")


def shortened(text: str, longest: int = 18) -> str:
    """Cut in the middle, because file names and dotted keys differ at their ends."""
    return text if len(text) <= longest else f"{text[: longest // 3]}…{text[-(longest - longest // 3 - 1) :]}"


def are_numbers(values: Sequence[Any]) -> bool:
    return all(isinstance(value, Real) and not isinstance(value, bool) and value == value for value in values)


def tick_text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else shortened(value_text(value))


def place_values(axes: Axes, values: Sequence[Any]) -> list[float]:
    """Set up the x axis for distinct values, numbers in rising order, and return where each stands."""
    places = (
        [float(value) for value in values] if are_numbers(values) else list(map(float, range(len(values))))
    )
    positive = [place for place in places if place > 0]
    if are_numbers(values) and min(places) >= 0 and _spaced_by_ratio(positive):
        if min(places) > 0:
            axes.set_xscale("log")
        else:
            axes.set_xscale("symlog", linthresh=positive[0], linscale=0.7)
        axes.xaxis.set_minor_locator(NullLocator())
    if len(values) <= _MOST_TICKS or not are_numbers(values) or axes.get_xscale() == "symlog":
        label_ticks(axes, places, values)
    return places


def label_ticks(axes: Axes, places: Sequence[float], values: Sequence[Any]) -> None:
    every = -(-len(values) // (2 * _MOST_TICKS))
    labels = [tick_text(value) for value in values[::every]]
    crowded = len(labels) * max(map(len, labels)) > 28
    slant: Any = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(places[::every], labels, **slant)


def _spaced_by_ratio(values: Sequence[float]) -> bool:
    """Whether the gaps are more even on a log axis than on a linear one."""
    if len(values) < 3 or values[-1] < 8 * values[0]:
        return False
    linear, logarithmic = np.diff(values), np.diff(np.log(values))
    return bool(logarithmic.std() / logarithmic.mean() < linear.std() / linear.mean())
