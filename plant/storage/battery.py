"""A battery's performance model (Petersen et al. 2019, equations 7-20). Discharge is positive."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class BatteryState:
    charge: float
    """Share of the present capacity."""
    power: float = 0.0
    """At the grid side, W."""
    demand: float = 0.0
    """The set-point after the ramp limit, W."""
    throughput: float = 0.0
    """∫|P|dt, J."""
    losses: float = 0.0
    """J."""
    idle: float = 0.0
    """For how long it has been asked for nothing, s. Only a battery that switches off counts it."""


@dataclass(frozen=True)
class Battery:
    """A battery behind its converter. Discharge is positive, and power is that at the grid side.

    Parameters
    ----------
    rated_power, rated_energy
        W and J.
    round_trip_efficiency
        The losses are split evenly: each way has the efficiency ε = √(round trip).
    min_charge, max_charge
        Limits on the state of charge, as shares of the present capacity.
    ramp_rate
        The fastest change of the set-point, W/s.
    response_time
        The time constant from set-point to power, s.
    health
        State of health: the share of the rated energy that the battery still holds.
    cycle_life
        Full cycles until a fifth of the rated energy is lost. ``health`` stays as it is during a run.
    """

    rated_power: float
    rated_energy: float
    round_trip_efficiency: float = 0.89
    min_charge: float = 0.1
    max_charge: float = 0.9
    ramp_rate: float = math.inf
    response_time: float = 0.1
    health: float = 1.0
    cycle_life: float | None = None

    @property
    def capacity(self) -> float:
        """The energy that it holds when full, J."""
        return self.rated_energy * self.health

    def drain(self, power: float, charge: float) -> float:
        """The rate (W) at which the store empties while the grid gets ``power``: P/ε out, P·ε in."""
        efficiency = math.sqrt(self.round_trip_efficiency)
        return power / efficiency if power > 0 else power * efficiency

    def power_range(self, charge: float) -> tuple[float, float]:
        """The least and the most power (W) that the converter allows at this charge."""
        return -self.rated_power, self.rated_power

    def energy_range(self, charge: float) -> tuple[float, float]:
        """The energy (J) that the grid can still give (negative) and take before a charge limit is met."""
        efficiency = math.sqrt(self.round_trip_efficiency)
        room, store = max(self.max_charge - charge, 0.0), max(charge - self.min_charge, 0.0)
        return -room * self.capacity / efficiency, store * self.capacity * efficiency

    def limits(self, charge: float, duration: float) -> tuple[float, float]:
        """The least and the most power (W) that can be held for ``duration`` seconds."""
        (low, high), (room, store) = self.power_range(charge), self.energy_range(charge)
        return max(low, room / duration), min(high, store / duration)

    def step(self, state: BatteryState, setpoint: float, dt: float) -> BatteryState:
        """Limit, ramp and lag the set-point (W), and hold the resulting power for ``dt`` seconds.

        A charge limit overrides the ramp and the lag.
        """
        low, high = self.limits(state.charge, dt)
        change = min(max(setpoint, low), high) - state.demand
        demand = state.demand + min(max(change, -self.ramp_rate * dt), self.ramp_rate * dt)
        share = -math.expm1(-dt / self.response_time) if self.response_time > 0 else 1.0
        power = min(max(state.power + (demand - state.power) * share, low), high)
        drain = self.drain(power, state.charge)
        return replace(
            state,
            charge=state.charge - drain * dt / self.capacity,
            power=power,
            demand=min(max(demand, low), high),
            throughput=state.throughput + abs(power) * dt,
            losses=state.losses + (drain - power) * dt,
        )
