"""The scenario's torque law."""

import math
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from mpc.section import Number, Section
from plant.clock import SAMPLE_TIME
from plant.errors import InputError
from plant.turbine import Turbine, small
from plant.turbine.power_point import Tuning, with_optimal_law, with_tracker

TRACKING_LAWS = ("pi", "l1")
_SMALL_TUNING = Tuning(estimator_time=0.05, bandwidth=3.0, damping=0.7, pace=1.0)
_MOST_PER_STEP = 0.05
"""Of the law's fastest rate times the integration step."""
_FIELDS = {
    "estimator_filter_s": "estimator_time",
    "pi_bandwidth_rad_per_s": "bandwidth",
    "pi_damping": "damping",
    "l1_pace": "pace",
    "l1_adaptation_gain": "adaptation_gain",
    "l1_torque_gain": "torque_gain",
    "true_wind": "true_wind",
}


class TrackingKeys(Section):
    """A key left out takes the turbine's default."""

    estimator_filter_s: Annotated[Number, Field(ge=0.01, le=100)] | None = None
    true_wind: bool = False
    pi_bandwidth_rad_per_s: Annotated[Number, Field(ge=1e-4, le=100)] | None = None
    pi_damping: Annotated[Number, Field(ge=0.1, le=100)] | None = None
    l1_pace: Annotated[Number, Field(ge=1e-4, le=10)] | None = None
    l1_adaptation_gain: Annotated[Number, Field(ge=1e-2, le=1e7)] | None = None
    l1_torque_gain: Annotated[Number, Field(ge=1e-3, le=1e12)] | None = None


def with_law(turbine: Turbine, law: str, keys: TrackingKeys) -> Turbine:
    if law not in TRACKING_LAWS:
        return with_optimal_law(turbine) if law == "optimal" else turbine
    given = {field: value for key, field in _FIELDS.items() if (value := getattr(keys, key)) is not None}
    tuning = replace(_SMALL_TUNING if turbine.name == small.NAME else Tuning(), **given)
    return with_tracker(turbine, tuning, adaptive=law == "l1")


def check_tracking_step(turbine: Turbine, substeps: int, most: int) -> None:
    """Refuse a law that is too fast for ``substeps``, where the plant can take ``most``."""
    if (tracker := turbine.tracker) is None:
        return
    if tracker.adaptive:
        rate = max(tracker.filter_rate, math.sqrt(tracker.model_rate * tracker.adaptation_gain))
    else:
        rate = max(
            tracker.speed_gain / turbine.inertia, math.sqrt(tracker.speed_integral_gain / turbine.inertia)
        )
    if (needed := math.ceil(rate * SAMPLE_TIME / _MOST_PER_STEP)) > substeps:
        remedy = (
            f"Use --set farm.substeps={needed}." if needed <= most else "Lower the gains in farm.tracking."
        )
        raise InputError(
            f"The torque law acts at {rate:.3g} rad/s and needs {needed} steps in each sample, but the plant takes "
            f"{substeps}. {remedy}"
        )
