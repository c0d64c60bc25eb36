"""A controller on its own, for a stepped run or for a plant outside windmpc."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from inspect import isclass
from typing import Any, Self

from experiments.scenario.loading import Source, load_scenario
from experiments.scenario.schema import Scenario
from experiments.simulation.controllers import make_controller, split_chosen
from experiments.simulation.experiment import Experiment
from experiments.simulation.guard import checked_command, guarded_step
from mpc.layers.stack import build_layers, inward, outward
from mpc.setup import Setup
from plant.errors import InputError
from plant.signals import Command, Controller, Measurement


class Standalone:
    """A controller under the layers that its settings ask for. `controller` makes one.

    As a context manager, it ends the worker processes of ``mpc.agents`` on leaving.

    Attributes
    ----------
    name : str
    controller : Controller
        Without the layers.
    setup : Setup
    """

    def __init__(self, name: str, controller: Controller, setup: Setup) -> None:
        self.name, self.controller, self.setup = name, controller, setup
        self._layers = build_layers(setup)
        self._remake: Callable[[Any, int], Standalone] | None = None
        """The same controller for a scenario with this many turbines, if it was given no scenario."""
        self._notes: tuple[str, ...] = ()

    def step(self, measurement: Measurement) -> Command:
        """The set-points for one control step. Call it every ``setup.settings.sample_time_s`` seconds."""
        remake, self._remake = self._remake, None
        if remake and measurement.origin is not None:
            made = remake(measurement.origin, measurement.power.size)
            self.controller, self.setup, self._layers = made.controller, made.setup, made._layers
        if (count := measurement.power.size) != self.setup.turbines:
            raise InputError(
                f"The controller {self.name} is for {self.setup.turbines} turbines, and the measurement has "
                f"{count}. Make it with turbines={count}."
            )
        command = guarded_step(self.name, self.controller, inward(self._layers, measurement))
        command = outward(self._layers, checked_command(self.name, command, measurement))
        self._notes = command.notes
        return replace(command, issuer=self)

    @property
    def notes(self) -> list[str]:
        """What the user must know of the steps so far."""
        return [*getattr(self.controller, "notes", ()), *self._notes]

    @property
    def own_frequency_support(self) -> bool:
        return getattr(self.controller, "own_frequency_support", False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if callable(close := getattr(self.controller, "close", None)):
            close()


def controller(
    type: Any = "dmpc",
    *,
    turbines: int | None = None,
    scenario: Source | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    **keys: Any,
) -> Standalone:
    """Make a controller that is ready to step.

    Parameters
    ----------
    type
        A controller type, ``my_module:Name``, a class, or the name of one of the scenario's controllers.
    turbines
        How many it controls. By default the scenario's number, or 10.
    scenario, overrides, seed
        As for `compare`. The scenario gives the turbine type, the other units and the ``mpc`` keys. With none of
        the three, it takes the scenario of the `Simulation` that gives its first measurement. Outside a simulation,
        the plant is then a farm of NREL 5 MW turbines.
    **keys
        Any keys of ``mpc``, such as ``horizon=20`` or ``wind="estimated"``, and ``options`` for a user's class.

    Returns
    -------
    Standalone
        Its ``step(measurement)`` gives a `Command`.
    """
    entries, objects = split_chosen([type])
    changes = {"farm.turbines": turbines} if turbines is not None else {}
    changes |= {**(overrides or {}), **{f"controllers.0.{key}": value for key, value in keys.items()}}
    # The wind is of no use here, and a large farm's takes long to make.
    brief = {"duration_s": 2, "warmup_s": 0} if scenario is None else scenario
    resolved = load_scenario(brief, changes, seed=seed, controllers=entries)
    (variant,) = resolved.controllers
    setup = Experiment(resolved).setup(variant)
    own = objects.get(variant.name)
    made = Standalone(variant.name, make_controller(variant, setup, own), setup)

    def remake(origin: Scenario, count: int) -> Standalone:
        return controller(type, scenario=origin, **keys) if turbines in (None, count) else made

    if scenario is None and not overrides and seed is None and (own is None or isclass(own)):
        made._remake = remake
    return made
