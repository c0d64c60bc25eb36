"""Collects a run in chunks, so that its metrics never need the whole series at once."""

import numpy as np
import xarray

from experiments.assembly.experiment import Experiment
from experiments.catalogue import UNITS
from experiments.metrics.loads import Loads
from experiments.metrics.power import Delivery
from experiments.runs import Run
from experiments.simulation.steps import StepLog
from plant.arrays import Floats
from plant.clock import SAMPLE_RATE
from plant.signals import Command

_CHUNK_VALUES = 250_000
"""Of each channel."""


class Recorder:
    def __init__(self, experiment: Experiment) -> None:
        self._timeline = timeline = experiment.timeline
        self._chunk = max(_CHUNK_VALUES // max(experiment.count, 10), SAMPLE_RATE)
        self._loads, self._delivery = Loads(experiment.count), Delivery()
        self._steps, self._capacity = StepLog(timeline), experiment.request.capacity
        self._waiting: list[dict[str, Floats]] = []
        self._seen = self._scored = 0
        self._kept: dict[str, Floats] = {}

    def add(self, start: int, command: Command, step_time: float, series: dict[str, Floats]) -> None:
        samples = len(series["plant_power"])
        self._steps.add(start, samples, command, step_time)
        early = self._timeline.warmup - start
        if early >= samples:
            return
        self._waiting.append(
            {name: values[early:] for name, values in series.items()} if early > 0 else series
        )
        self._seen += samples - max(early, 0)
        if self._seen - self._scored >= self._chunk:
            self._flush()

    def finish(self, name: str, notes: tuple[str, ...]) -> Run:
        self._flush()
        by_turbine = self._loads.by_turbine()
        loads = {metric: float(values.mean()) for metric, values in by_turbine.items()}
        variables = {
            channel: (("time", "turbine")[: values.ndim], values, {"units": UNITS[channel]})
            for channel, values in self._kept.items()
        }
        time = ("time", np.arange(self._scored) / SAMPLE_RATE, {"units": "s"})
        turbine = ("turbine", np.arange(self._loads.turbines), {"units": "1"})
        series = xarray.Dataset(variables | self._steps.variables(), {"time": time, "turbine": turbine})
        scores, score_notes = self._delivery.regulation(self._capacity)
        notes += tuple(score_notes)
        metrics = self._delivery.metrics() | scores | loads | self._steps.metrics()
        return Run(name, metrics, by_turbine, series, notes + self._steps.notes())

    def _flush(self) -> None:
        if not self._waiting:
            return
        chunk = {name: np.concatenate([part[name] for part in self._waiting]) for name in self._waiting[0]}
        self._loads.add(chunk)
        self._delivery.add(chunk)
        for name, values in chunk.items():
            if name not in self._kept:
                precision = np.float32 if values.ndim > 1 else np.float64
                self._kept[name] = np.empty((self._timeline.scored, *values.shape[1:]), precision)
            self._kept[name][self._scored : self._seen] = values
        self._waiting, self._scored = [], self._seen
