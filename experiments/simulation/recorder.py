"""Collects a run in chunks, so that its metrics never need the whole series at once."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from experiments.results.run import Run
from experiments.simulation.experiment import Experiment
from experiments.simulation.metrics.capture import Capture
from experiments.simulation.metrics.hybrid import HybridMetrics
from experiments.simulation.metrics.loads import Loads
from experiments.simulation.metrics.own import OwnMetrics
from experiments.simulation.metrics.power import Delivery
from experiments.simulation.plans import PlanLog
from experiments.simulation.series import SeriesWriter
from experiments.simulation.steps import StepLog
from experiments.units.reactive.metrics import reactive_metrics
from experiments.units.voltage.metrics import voltage_metrics
from plant.arrays import Floats
from plant.channels import FINE
from plant.clock import SAMPLE_RATE
from plant.plant import Findings
from plant.signals import Command

_CHUNK_VALUES = 250_000
"""Of each channel."""


class Recorder:
    def __init__(self, experiment: Experiment, units: Mapping[str, str], series_file: Path | None) -> None:
        self._timeline = timeline = experiment.timeline
        self._chunk = max(_CHUNK_VALUES // max(experiment.count, 10), SAMPLE_RATE)
        self._loads, self._delivery = Loads(experiment.count, experiment.scenario.fatigue.slopes), Delivery()
        self._steps, self._capacity = StepLog(timeline), experiment.request.capacity
        self._grid = experiment.grid
        scenario = experiment.scenario
        self._hybrid = HybridMetrics(experiment.mix) if experiment.units.hybrid else None
        self._units, self._waked = experiment.units, scenario.farm.wakes != "none"
        self._capture = Capture(experiment.simulated)
        attributes = {name: {"units": unit} for name, unit in units.items()} | self._units.variables()
        self._plans, self._own = (
            PlanLog(experiment.count),
            OwnMetrics(scenario.metrics, timeline, experiment.count, attributes),
        )
        self._waiting: list[dict[str, Floats]] = []
        self._seen = self._scored = 0
        self._series = SeriesWriter(
            experiment.scenario.output, timeline.scored, experiment.count, series_file, attributes
        )

    def add(self, start: int, command: Command, step_time: float, series: dict[str, Floats]) -> None:
        samples = len(series["plant_power"])
        self._steps.add(start, samples, command, step_time)
        early = self._timeline.warmup - start
        if early >= samples:
            return
        self._plans.add(command)
        self._waiting.append(
            {name: values[early:] for name, values in series.items()} if early > 0 else series
        )
        self._seen += samples - max(early, 0)
        if self._seen - self._scored >= self._chunk:
            self._flush()

    def finish(self, name: str, notes: tuple[str, ...], findings: Findings) -> Run:
        self._flush()
        by_turbine = self._loads.by_turbine()
        loads = {metric: float(values.mean()) for metric, values in by_turbine.items()}
        if self._waked and "tower_del_mnm" in loads:
            loads["worst_tower_del_mnm"] = float(by_turbine["tower_del_mnm"].max())
        steps = self._steps.variables() | self._plans.variables()
        series = self._series.finish(steps | dict(findings.variables))
        scores, score_notes = self._delivery.regulation(self._capacity)
        plant_wide = self._delivery.series()
        on_grid, grid_notes = self._grid.metrics(plant_wide) if self._grid else ({}, [])
        notes += (*score_notes, *grid_notes)
        metrics = self._delivery.metrics() | scores | on_grid | loads | self._steps.metrics()
        metrics |= self._hybrid.metrics() if self._hybrid else {}
        metrics |= self._capture.metrics()
        reactive, reactive_notes = reactive_metrics(plant_wide)
        metrics = self._units.with_metrics(metrics, plant_wide) | reactive
        voltage, voltage_notes = voltage_metrics(plant_wide)
        metrics |= voltage | dict(findings.metrics)
        notes += reactive_notes + voltage_notes
        metrics |= self._own.finish(steps, taken=metrics)
        return Run(name, metrics, by_turbine, series, notes + self._steps.notes(), self._series.path)

    def _flush(self) -> None:
        if not self._waiting:
            return
        chunk = {name: np.concatenate([part[name] for part in self._waiting]) for name in self._waiting[0]}
        self._loads.add(chunk)
        chunk = {name: values for name, values in chunk.items() if name not in FINE.values()}
        chunk |= self._units.derived(chunk)
        self._delivery.add(chunk)
        self._series.add(chunk)
        self._own.add(chunk)
        self._capture.add(chunk)
        if self._hybrid:
            self._hybrid.add(chunk)
        self._waiting, self._scored = [], self._seen
