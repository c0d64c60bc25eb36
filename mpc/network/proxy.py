"""All the turbines as one agent, made of what reaches the coordinator. Powers are in MW."""

import math
from collections.abc import Sequence

import numpy as np

from mpc.agents.agent import Flexibility, Reply
from mpc.network.group import FAILED, Host, packed, packed_sensors, unpacked, unpacked_review
from mpc.network.links import Links
from mpc.problem import Review, SolveError
from mpc.setup import MEGA, Setup
from plant.arrays import Flags, Floats
from plant.signals import Measurement

_LEAST_ROUNDS = 2
_ALMOST_ONE = math.nextafter(1.0, 0.0)


class Proxy:
    """A group whose offer is missing sits the step out, and the meter tells what it gives. One that has made an
    offer counts at its present power until its first plan arrives, and from then on by its last plan and its
    curvature whenever a plan is missing.
    """

    def __init__(self, setup: Setup, groups: Sequence[slice], host: Host, links: Links) -> None:
        self._groups, self._host, self._links = groups, host, links
        self._steps, self._sizes = (
            setup.settings.coupled_steps,
            [group.stop - group.start for group in groups],
        )
        self._available = np.full(len(groups), math.nan)
        self.down: set[int] = set()
        """The groups whose process failed to answer in this step."""

    def sense(self, measurement: Measurement) -> None:
        """Begin a step. Each group reads its own sensors, and reports."""
        self._links.begin(measurement.time)
        self.down, self.decided = set(), np.zeros(len(self._groups), bool)
        sensors = {index: packed_sensors(measurement, group) for index, group in enumerate(self._groups)}
        arrived = self._links.report()
        for group, report in self._call("sense", sensors).items():
            if arrived[group]:
                self._available[group] = unpacked(report).item()

    def available(self) -> float:
        """W, from each group's last report. One that was never heard counts like the others."""
        known = np.isfinite(self._available)
        return float(self._available[known].sum() * (sum(self._sizes) / max(known @ self._sizes, 1)))

    def prepare(self, measurement: Measurement, loading: Floats) -> Flexibility:
        count, steps = len(self._groups), self._steps
        heard, answered = self._links.exchange(np.ones(count, bool), _LEAST_ROUNDS)
        answers = self._call(
            "offer", {group: packed(loading) if heard[group] else b"" for group in range(count)}
        )
        self._offered, offers = self._read(answers, answered, 2 * steps + steps**2 + 2)
        self._lowest, self._highest = offers[:, :steps], offers[:, steps : 2 * steps]
        self._slopes, present = offers[:, 2 * steps : -2].reshape(count, steps, steps), offers[:, -1:]
        metered = measurement.power.sum() / MEGA
        self._absent = 0.0 if self._offered.all() else max(metered - present.sum(), 0.0)
        self._plans = self._last_plans = np.clip(present, self._lowest, self._highest)
        self._last_prices, self._planned = np.zeros((count, steps)), np.zeros(count, bool)
        self._price: Floats | None = None
        lowest, highest = (limit.sum(axis=0) + self._absent for limit in (self._lowest, self._highest))
        return Flexibility(lowest, highest, self._slopes.sum(axis=0), float(offers[:, -2].max()))

    def respond(self, price: Floats, curved: bool = False) -> Reply:
        steps, self._price = self._steps, price
        heard, answered = self._links.exchange(self._offered)
        answers = self._call("plan_curved" if curved else "plan", _to(heard, packed(price)))
        fresh, replies = self._read(answers, answered, steps + curved * steps**2 + 1)
        self._planned |= fresh
        self._last_plans[fresh], self._last_prices[fresh] = replies[fresh, :steps], price
        slopes = self._slopes * (self._planned & ~fresh)[:, None, None]
        guess = self._last_plans + np.einsum("gkm,gm->gk", slopes, price - self._last_prices)
        self._plans = np.where(fresh[:, None], guess, np.clip(guess, self._lowest, self._highest))
        curvature = None
        if curved:
            free = self._plans == guess
            curvature = replies[:, steps:-1].sum(axis=0).reshape(steps, steps)
            curvature += np.einsum("gk,gkm,gm->km", free, slopes, free)
        return Reply(self._plans.sum(axis=0) + self._absent, curvature, float(replies[:, -1].max()))

    def idle_room(self) -> tuple[float, float]:
        """How far down and up the groups that have sent no plan could go. No price moves them."""
        idle, plans = ~self._planned, self._plans[:, 0]
        return float((plans - self._lowest[:, 0]) @ idle), float((self._highest[:, 0] - plans) @ idle)

    def settle(self, correction: float) -> Floats:
        """The set-points of the groups that are ``decided``. The others' are not a number."""
        told, decision = self._offered, packed(correction)
        if self._price is not None:
            told, decision = self._planned, packed(self._among_planned(correction), self._price)
        setpoints = np.full(sum(self._sizes), math.nan)
        for group, answer in self._call("settle", _to(self._links.decide(told), decision)).items():
            if answer != FAILED:
                setpoints[self._groups[group]], self.decided[group] = unpacked(answer), True
        return setpoints

    def review(self, price: Floats) -> list[Review]:
        """Of the groups that are ``decided``. The others have no plan."""
        answers = self._call("review", _to(self.decided, packed(price)))
        return [unpacked_review(answer) for answer in answers.values() if answer != FAILED]

    def announce_failure(self) -> None:
        """The groups that hear of a failed solve are ``decided``: they take their proportional shares."""
        self.decided = self._links.decide(np.ones(len(self._groups), bool))
        self.decided[list(self.down)] = False

    def _among_planned(self, correction: float) -> float:
        """The groups with a plan also make the part of the correction that falls to those without."""
        if (self._planned == self._offered).all():
            return correction
        room = np.abs((self._highest if correction > 0 else self._lowest) - self._plans)[:, 0]
        share = correction * room.sum() / max(room @ self._planned, 1e-9)
        return min(max(share, -1.0), _ALMOST_ONE)

    def _call(self, method: str, messages: dict[int, bytes]) -> dict[int, bytes]:
        answers = self._host.call(method, messages)
        self.down |= messages.keys() - answers.keys()
        return answers

    def _read(self, answers: dict[int, bytes], arrived: Flags, width: int) -> tuple[Flags, Floats]:
        """Whose answer is here, and a row for each group, filled up with zeros."""
        here, rows = np.zeros(arrived.size, bool), np.zeros((arrived.size, width))
        for group, answer in answers.items():
            if not arrived[group]:
                continue
            if answer == FAILED:
                raise SolveError(f"A solve failed in group {group}.")
            values = unpacked(answer)
            here[group], rows[group, : values.size] = True, values
        return here, rows


def _to(groups: Flags, message: bytes) -> dict[int, bytes]:
    return dict.fromkeys(np.flatnonzero(groups).tolist(), message)
