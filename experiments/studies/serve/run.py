"""Serve a scenario's controller and reference to turbines under ROSCO."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.backends.rosco.farm import LOGGED, RemoteFarm
from experiments.backends.rosco.server import answer_requests
from experiments.scenario.loading import Source, load_scenario
from experiments.simulation.controllers import make_controller, split_chosen
from experiments.simulation.experiment import Experiment
from experiments.simulation.standalone import Standalone
from experiments.units.table import KINDS
from mpc.layers.stack import build_layers, inward, outward
from plant.clock import samples_in
from plant.errors import InputError, import_extra
from plant.files import write_text
from plant.signals import Command, Measurement, Status

ADDRESS = "tcp://127.0.0.1:5555"
_NOT_SERVED = ("grid", "reactive", "units", "events")


@dataclass(frozen=True)
class Served:
    """What `serve` saw.

    Attributes
    ----------
    log : pandas.DataFrame
        A row for each turbine at each control step, in SI units: the simulation's ``time``, ``zmq_id``, the farm's
        ``reference``, the ``power_setpoint`` that the turbine has followed and its ``power``. ``wind_speed``,
        ``rotor_speed``, ``pitch``, ``tower_position`` and ``tower_velocity`` are estimates.
    tracking_rmse_mw : float or None
        Of the farm's power at each control step after the warm-up, against the reference of the step before.
    notes : tuple of str
    """

    log: pd.DataFrame
    tracking_rmse_mw: float | None
    notes: tuple[str, ...]


class _Control:
    """The controller under the scenario's reference, which holds its last value after the scenario's end."""

    def __init__(self, experiment: Experiment, controller: Standalone) -> None:
        self._controller, self._request, self._timeline = controller, experiment.request, experiment.timeline
        self._settings = controller.setup.settings
        self._layers = build_layers(controller.setup, self._request)
        self.references: list[float] = []
        self.statuses, self.outlasted = Counter[Status](), False

    def __call__(self, step: int, sensed: dict[str, Any]) -> Command:
        samples = samples_in(self._settings.sample_time_s)
        start = step * samples
        if start < self._timeline.total:
            reference = self._request.during(start, 1).item()
            sensed["reference_preview"] = self._request.preview(start, samples, self._settings.horizon)
        else:
            reference, self._layers = self.references[-1], []
            self.outlasted = start > self._timeline.total
        measurement = inward(self._layers, Measurement(self._timeline.time(start), reference, **sensed))
        command = self._controller.step(measurement)
        self.references.append(measurement.reference)
        self.statuses[Status(command.status)] += measurement.time >= 0
        return outward(self._layers, command)


def serve(
    scenario: Source = "high-wind",
    controller: Any = "dmpc",
    *,
    overrides: Mapping[str, Any] | None = None,
    address: str = ADDRESS,
    wait: float = 0.0,
    out: str | Path | None = None,
    force: bool = False,
    listening: Callable[[str], None] = lambda address: None,
) -> Served:
    """Answer ROSCO's ZeroMQ requests with a controller's set-points, until the simulation ends or Ctrl-C.

    Parameters
    ----------
    scenario, controller, overrides
        As for `run`. The scenario gives the number and type of the turbines, the reference and the ``mpc`` keys.
        The simulation's time 0 is the start of its warm-up.
    address
        Where to listen. With the port ``*``, a free one is chosen.
    wait
        For how long a control step waits for turbines that are behind, in seconds of the wall clock.
    out, force
        A CSV file for `Served.log`, and whether it may exist.
    listening
        Is called with the address once requests are taken.
    """
    import_extra("zmq", "serve")
    if not 0 <= wait < math.inf:
        raise InputError(f"wait is {wait}. Give a number of seconds, 0 or more.")
    if out is not None and (Path(out).is_dir() or (Path(out).exists() and not force)):
        raise InputError(f"{out} exists. Name another file, or overwrite a file with --force.")
    entries, objects = split_chosen([controller])
    resolved = load_scenario(scenario, overrides, controllers=entries)
    if extra := [key for key in (*KINDS, *_NOT_SERVED) if getattr(resolved, key, None)]:
        raise InputError(
            f"ROSCO's protocol reaches turbines only. Leave {', '.join(extra)} out of the scenario."
        )
    experiment, (variant,) = Experiment(resolved), resolved.controllers
    setup = experiment.setup(variant)
    setup.refuse_mixed("serve")
    with Standalone(variant.name, make_controller(variant, setup, objects.get(variant.name)), setup) as made:
        control = _Control(experiment, made)
        first_share = min(experiment.request.during(0, 1).item() / setup.turbines, setup.turbine.rated_power)
        farm = RemoteFarm(setup, control, first_share)
        try:
            answer_requests(farm, address, wait, listening)
        except KeyboardInterrupt:
            farm.record("The server was interrupted. A turbine that is still running waits for it for ever")
        served = _summarise(experiment, farm, control, made)
    if out is not None:
        write_text(Path(out), served.log.to_csv(index=False, float_format="%.7g"))
    if farm.failure:
        raise farm.failure
    return served


def _summarise(experiment: Experiment, farm: RemoteFarm, control: _Control, made: Standalone) -> Served:
    setup, notes = made.setup, [*experiment.notes, *made.notes, *farm.notes]
    log = pd.DataFrame(farm.log, columns=["step", "zmq_id", "power_setpoint", *LOGGED], dtype=float)
    log = log.astype({"step": int, "zmq_id": int}).sort_values(["step", "zmq_id"], ignore_index=True)
    log["zmq_id"] += 1
    steps, references = log.pop("step"), pd.Series(control.references, dtype=float)
    log.insert(0, "time", steps * setup.settings.sample_time_s)
    log.insert(2, "reference", steps.map(references))
    scored = log[log.time > experiment.scenario.warmup_s]
    errors = (scored.power.groupby(steps).sum() - references.set_axis(references.index + 1)).dropna()
    over = scored.power > scored.power_setpoint + 0.05 * setup.turbine.rated_power
    notes += [
        f"The turbine with ZMQ_ID {number} gave more than its set-point in {share:.0%} of the steps. "
        "Its DISCON.IN needs PRC_Mode 2, PRC_Comm 2 and VS_ConstPower 1."
        for number, share in over.groupby(scored.zmq_id).mean().items()
        if share > 0.2
    ]
    notes += [
        f"The controller's status was {status.name.lower()} in {count} steps."
        for status, count in control.statuses.items()
        if status != Status.OK and count
    ]
    if setup.turbine.schedules_integral:
        notes.append(
            "The controller's model has NREL's form of the pitch loop, which is softer than ROSCO's at the same "
            "gains. Set farm.pitch_law: thesis, and check that farm.turbine has the gains of DISCON.IN."
        )
    if control.outlasted:
        notes.append(
            "The simulation outlasted the scenario, so the last reference was held. Raise duration_s."
        )
    return Served(log, float(np.sqrt((errors**2).mean())) / 1e6 if len(errors) else None, tuple(notes))
