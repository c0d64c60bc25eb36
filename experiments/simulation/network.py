"""A run's side of a controller that works over a network: late commands, and its record."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from experiments.results.run import Run
from mpc.settings import Settings
from plant.clock import SAMPLE_RATE, SAMPLE_TIME
from plant.signals import Command, Controller

if TYPE_CHECKING:
    from mpc.network.controller import NetworkedMpc


class LateCommands:
    """The plant follows the last command for as long as the step's messages took, to the nearest sample."""

    def __init__(self, network: "NetworkedMpc") -> None:
        self._links = network.links
        self._last: Command | None = None

    def in_force(self, command: Command, samples: int) -> list[tuple[Command, int]]:
        """The commands that act in this step, each with its number of samples."""
        last, late = self._last, min(int(self._links.clock * SAMPLE_RATE + 0.5), samples - 1)
        self._last = replace(command, ramp_time=max(command.ramp_time - (samples - late) * SAMPLE_TIME, 0.0))
        return [(last, late), (command, samples - late)] if last and late else [(command, samples)]


def find_network(controller: Controller | None, settings: Settings) -> "NetworkedMpc | None":
    """The networked controller, also inside a user's wrapper that keeps it as ``controller``."""
    if not settings.networked:
        return None
    from mpc.network.controller import NetworkedMpc

    inner: Any = controller
    while inner is not None and not isinstance(inner, NetworkedMpc):
        inner = getattr(inner, "controller", None)
    return inner


def with_record(run: Run, network: "NetworkedMpc | None", settings: Settings) -> Run:
    if network is None:
        note = "Only D-MPC uses mpc.agents and mpc.network. This controller ran in one process, on perfect links."
        return replace(run, notes=(*run.notes, note)) if settings.networked else run
    record = network.record
    return replace(run, metrics=run.metrics | record.metrics(), notes=(*run.notes, *record.notes()))
