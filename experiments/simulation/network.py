"""A run's side of a controller that works over a network: late commands, its record, and its release."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.results.run import Run
from mpc.settings import Settings
from plant.arrays import Floats
from plant.clock import SAMPLE_RATE, SAMPLE_TIME
from plant.plant import Plant
from plant.signals import Command, Controller

if TYPE_CHECKING:
    from mpc.network.controller import NetworkedMpc


class LatePlant(Plant):
    """It follows the last command for as long as the step's messages took, to the nearest sample."""

    def __init__(self, plant: Plant, network: "NetworkedMpc") -> None:
        super().__init__(plant.units)
        self._links = network.links
        self._last: Command | None = None

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        last, late = self._last, min(int(self._links.clock * SAMPLE_RATE + 0.5), samples - 1)
        self._last = replace(command, ramp_time=max(command.ramp_time - (samples - late) * SAMPLE_TIME, 0.0))
        if last is None or not late:
            return super().advance(command, samples)
        before, after = super().advance(last, late), super().advance(command, samples - late)
        return {name: np.concatenate([before[name], after[name]]) for name in after}


@contextmanager
def network_of(controller: Controller, settings: Settings) -> Iterator["NetworkedMpc | None"]:
    """The networked controller inside this one, if there is any. It is released on leaving."""
    if settings.networked:
        from mpc.network.controller import NetworkedMpc

        inner: Any = controller
        while inner is not None and not isinstance(inner, NetworkedMpc):
            inner = getattr(inner, "controller", None)
        if inner is not None:
            with closing(inner):
                yield inner
            return
    yield None


def with_record(run: Run, network: "NetworkedMpc | None", settings: Settings) -> Run:
    if network is None:
        note = "Only D-MPC uses mpc.agents and mpc.network. This controller ran in one process, on perfect links."
        return replace(run, notes=(*run.notes, note)) if settings.networked else run
    record = network.record
    return replace(run, metrics=run.metrics | record.metrics(), notes=(*run.notes, *record.notes()))
