"""The agents and the coordinator that the settings name, put together."""

import os
from collections.abc import Callable, Sequence

from mpc.agents.agent import Agent, Flexibility, LocalAgent
from mpc.agents.proximal import ProximalAgent
from mpc.coordinators.market import Coordinator, Market
from mpc.coordinators.newton import Newton
from mpc.predictive import Outcome
from mpc.problem import Formulation
from mpc.registry import build, lookup
from mpc.settings import COORDINATORS, LOCAL_SOLVERS, Settings
from mpc.solvers.adapter import Adapter
from plant.arrays import Floats
from plant.errors import ControllerError, InputError

AGENTS = {"plain": LocalAgent, "proximal": ProximalAgent}


def _coordinator(settings: Settings) -> Coordinator:
    name = os.path.basename(settings.coordinator)
    maker = lookup(settings.coordinator, COORDINATORS, "coordinator", ["clear"])
    coordinator = build(maker, {}, f"coordinator {name}", settings=settings)
    if getattr(coordinator, "agent", None) not in tuple(AGENTS):
        kinds = " or ".join(f'agent = "{kind}"' for kind in AGENTS)
        raise InputError(f"The coordinator {name} must declare the kind of agent that it needs: {kinds}.")
    return coordinator


def local_agent(formulation: Formulation, settings: Settings) -> LocalAgent:
    """The kind of agent that ``mpc.coordinator`` needs, with a new ``mpc.local_solver``."""
    name = settings.local_solver
    maker = lookup(name, LOCAL_SOLVERS, "local solver", ["solve"])
    solver = build(maker, {}, f"local solver {os.path.basename(name)}", settings=settings)
    kind = AGENTS[_coordinator(settings).agent]
    return kind(formulation, solver if name in LOCAL_SOLVERS else Adapter(solver))


class Coordination:
    """Opens a market in each step, for ``mpc.coordinator`` to clear. ``cut_short`` may end its rounds early.

    The fast gradient and ADMM step by L⁻¹, which is far too short when the units that make up most of L are on
    their limits. They then return early, and Newton's method finishes the step.
    """

    def __init__(
        self, agents: Sequence[Agent], settings: Settings, cut_short: Callable[[Market], bool] | None = None
    ) -> None:
        self._agents, self._coordinator = agents, _coordinator(settings)
        self._ends = settings.tolerance_kw / 1e3, settings.max_rounds, cut_short
        self._settings, self._steps, self._stalled_steps = settings, 0, 0
        self._price: Floats | None = None

    @property
    def notes(self) -> list[str]:
        if not self._stalled_steps:
            return []
        return [
            f"The coordinator {self._settings.coordinator} stalled in {self._stalled_steps} of {self._steps} "
            "solved steps, and newton finished them. mpc.coordinator: newton would take fewer rounds."
        ]

    def optimise(self, flexibility: Flexibility, target: Floats) -> Outcome:
        market = Market(self._agents, flexibility, target, *self._ends, self._price)
        self._coordinator.clear(market)
        if not market.residuals:
            raise ControllerError("The coordinator returned with no call of market.ask(price).")
        if not market.balanced and self._settings.coordinator in COORDINATORS and not market.spent:
            self._stalled_steps += 1
            Newton().clear(market)
        self._price, self._steps = market.price, self._steps + 1
        return Outcome(
            market.imbalance.item(0), len(market.residuals), market.balanced, market.price, market.residuals
        )
