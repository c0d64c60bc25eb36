"""A run that is stepped from outside: measure, then apply a command."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any, Self

import numpy as np

from experiments.results.run import Run
from experiments.scenario.loading import Source, load_scenario
from experiments.simulation.experiment import Experiment
from experiments.simulation.guard import checked_command, controller_error
from experiments.simulation.network import LateCommands, find_network, with_record
from experiments.simulation.plans import BadDiagnostic
from experiments.simulation.recorder import Recorder
from experiments.simulation.standalone import Standalone
from mpc.layers.high_level import HighLevel
from mpc.layers.stack import build_layers, inward, outward
from mpc.layers.support import FrequencySupport
from mpc.settings import Settings
from plant.arrays import Floats
from plant.clock import samples_in
from plant.errors import InputError
from plant.faults import FaultyPlant
from plant.signals import Command, Controller, Measurement


class Stepper:
    """One run of an experiment. Every closed loop goes through it. `Simulation` documents its use."""

    def __init__(self, experiment: Experiment, settings: Settings, series_file: Path | None = None) -> None:
        self._experiment, self._request, self._timeline = experiment, experiment.request, experiment.timeline
        self.setup = experiment.setup_with(settings)
        self._step, self._start = samples_in(settings.sample_time_s), 0
        self._layers = build_layers(self.setup, self._request)
        self._high_level = next((layer for layer in self._layers if isinstance(layer, HighLevel)), None)
        self._measurement: Measurement | None = None
        self._run: Run | None = None
        self._name = "stepped"
        self._notes: tuple[str, ...] = ()
        self._controller: Controller | None = None
        self._late: LateCommands | None = None
        self._origin: object = None
        self._unlike: tuple[str, ...] = ()
        with ExitStack() as resources:
            self._farm = resources.enter_context(experiment.open_farm())
            plant = experiment.assemble(self._farm)
            self._plant = FaultyPlant(plant, experiment.faults) if experiment.faults else plant
            self._recorder = Recorder(experiment, self._farm.channels, series_file)
            self._resources = resources.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """End the processes that the plant or the controller has started."""
        self._resources.close()

    def attach(self, name: str, controller: Controller, settings: Settings | None = None) -> None:
        """Tell the run whose commands it gets, for the controller's notes, network and own frequency support."""
        self._name, self._controller, self._settings = name, controller, settings or self.setup.settings
        if getattr(controller, "own_frequency_support", False):
            self._layers = [layer for layer in self._layers if not isinstance(layer, FrequencySupport)]
        if network := find_network(controller, self._settings):
            self._late = LateCommands(self._resources.enter_context(closing(network)))

    @property
    def done(self) -> bool:
        """Whether the run has reached its end."""
        return self._start >= self._timeline.total

    def measure(self) -> Measurement:
        """The sensors and the reference now. It stays the same until `apply`."""
        if self.done:
            raise InputError("The run has ended. Ask for its result(), or start a new Simulation.")
        if self._measurement is None:
            raw = Measurement(
                self._timeline.time(self._start),
                self._request.during(self._start, 1).item(),
                reference_preview=self._request.preview(self._start, self._step, self.setup.settings.horizon),
                wind_direction=float(self._experiment.direction[self._start]) % 360,
                origin=None if self._start else self._origin,
                **self._plant.sense(),
            )
            self._began = perf_counter()
            self._measurement = inward(self._layers, raw)
        return self._measurement

    def apply(self, command: Command) -> dict[str, Floats]:
        """Follow a command for one control step.

        Returns
        -------
        dict of str to ndarray
            The step's channels at 10 Hz, in SI units: shape (samples, turbines), or (samples,) for the plant's.
        """
        measurement, start = self.measure(), self._start
        step_time, samples = perf_counter() - self._began, min(self._step, self._timeline.total - start)
        command = checked_command(self._name, command, measurement)
        if isinstance(command.issuer, Standalone) and self._controller is None:
            self._adopt(command.issuer, measurement)
        command = outward(self._layers, command)
        self._notes = command.notes
        in_force = self._late.in_force(command, samples) if self._late else [(command, samples)]
        series, *rest = (self._plant.advance(*part) for part in in_force)
        for later in rest:
            series = {name: np.concatenate([series[name], later[name]]) for name in later}
        series |= (self._high_level or self._request).series(start, samples)
        series = self._request.with_response(series)
        self._start, self._measurement = start + samples, None
        try:
            self._recorder.add(start, command, step_time, series)
        except BadDiagnostic as error:
            raise controller_error(self._name, measurement, str(error)) from None
        return series

    def result(self) -> Run:
        """The finished run's metrics, time series and notes."""
        if not self.done:
            raise InputError(
                f"The run is at {self._timeline.time(self._start):g} of {self._timeline.duration:g} s. "
                "Step it until it is done, or lower duration_s."
            )
        if self._run is None:
            findings = self._farm.findings()
            notes = (
                *dict.fromkeys((*getattr(self._controller, "notes", ()), *self._notes)),
                *self._farm.notes,
                *self._unlike,
            )
            self._run = self._recorder.finish(self._name, notes, findings)
            if self._controller is not None:
                network = find_network(self._controller, self._settings)
                self._run = with_record(self._run, network, self._settings)
        return self._run

    def _adopt(self, issuer: Standalone, measurement: Measurement) -> None:
        ours, theirs = self.setup.settings.sample_time_s, issuer.setup.settings.sample_time_s
        if ours != theirs:
            raise InputError(
                f"The controller {issuer.name} steps every {theirs:g} s, and the simulation every {ours:g} s. "
                f'Give the simulation overrides={{"mpc.sample_time_s": {theirs:g}}}.'
            )
        support, grid = self._request.support, measurement.grid
        if issuer.own_frequency_support and support and grid and support.response(grid):
            raise InputError(
                f"{issuer.name} has its own frequency support, but its reference holds the scenario's response. "
                "Call simulation.attach(name, controller) before the first measure()."
            )
        self.attach(issuer.name, issuer, issuer.setup.settings)
        self._unlike = tuple(
            f"The controller and the simulation differ in mpc.{key}, so the run may differ from that of "
            "windmpc.run. Set the key in the simulation's overrides."
            for key in self._unlike_keys(issuer.setup.settings)
        )

    def _unlike_keys(self, theirs: Settings) -> list[str]:
        """The run's own layers and preview follow the simulation's settings, whatever the controller's are."""
        ours, faults = self.setup.settings, bool(self._experiment.faults)
        matter = {
            "wind": faults or self._high_level is not None or ours.wind == "estimated",
            "estimator": ours.wind == "estimated",
            "screen_faults": faults,
            "horizon": theirs.coupled_steps > 1,
        }
        return [key for key, acts in matter.items() if acts and getattr(ours, key) != getattr(theirs, key)]


class Simulation(Stepper):
    """A run that you step yourself. With the same controller, it gives exactly what `run` gives.

    Parameters
    ----------
    scenario, overrides, seed
        As for `compare`. The step is ``mpc.sample_time_s``, and the run begins with its warm-up, at negative times.

    Attributes
    ----------
    scenario : Scenario
    setup : Setup
        What a controller is told about this plant.

    Examples
    --------
    >>> dmpc = controller("dmpc", turbines=10)
    >>> with Simulation("high-wind") as simulation:
    ...     while not simulation.done:
    ...         series = simulation.apply(dmpc.step(simulation.measure()))
    ...     run = simulation.result()
    """

    def __init__(
        self,
        scenario: Source = "high-wind",
        *,
        overrides: Mapping[str, Any] | None = None,
        seed: int | None = None,
    ) -> None:
        self.scenario = load_scenario(scenario, overrides, seed=seed)
        super().__init__(Experiment(self.scenario), self.scenario.mpc)
        self._origin = self.scenario

    def result(self) -> Run:
        """The finished run's metrics and time series. Its notes include those on the scenario."""
        run = super().result()
        return replace(run, notes=(*self._experiment.result_notes, *run.notes))
