"""The closed loop. It is the only one, and serves every controller and every plant."""

from collections.abc import Callable
from pathlib import Path

from experiments.results.run import Run
from experiments.simulation.controllers import directed
from experiments.simulation.experiment import Experiment
from experiments.simulation.guard import Guarded
from experiments.simulation.network import LatePlant, network_of, with_record
from experiments.simulation.recorder import Recorder
from mpc.settings import Settings
from plant.clock import samples_in
from plant.signals import Controller, Measurement


def close_loop(
    experiment: Experiment,
    name: str,
    controller: Controller,
    settings: Settings,
    progress: Callable[[int], None] = lambda samples: None,
    series_file: Path | None = None,
) -> Run:
    plant, request, timeline = experiment.plant(), experiment.request, experiment.timeline
    setup = experiment.setup_with(settings)
    controller, asked = directed(controller, setup, request)
    guarded, recorder = Guarded(name, controller), Recorder(experiment, series_file)
    step = samples_in(settings.sample_time_s)
    with network_of(controller, settings) as network:
        plant = LatePlant(plant, network) if network else plant
        for start in range(0, timeline.total, step):
            samples = min(step, timeline.total - start)
            reference = request.during(start, 1).item()
            preview = request.preview(start, step, settings.horizon)
            measurement = Measurement(
                timeline.time(start), reference, reference_preview=preview, **plant.sense()
            )
            command, step_time = guarded.step(measurement)
            series = plant.advance(command, samples) | asked.series(start, samples)
            recorder.add(start, command, step_time, request.with_response(series))
            progress(samples)
    run = recorder.finish(name, tuple(getattr(controller, "notes", ())))
    return with_record(run, network, settings)
