"""The scenario's ``mpc`` keys, in the units that their names give."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from mpc.baselines.capacity_factor.keys import CapacityFactorKeys
from mpc.baselines.islands.keys import FuzzyKeys, HysteresisKeys
from mpc.registry import Entry, Name, check_name
from mpc.section import NonNegative, Number, Positive, Section, Share, Whole
from mpc.wear.keys import WearKeys
from plant.clock import SAMPLE_RATE

MAX_HORIZON = 200
MAX_GROUPS = 1000
COORDINATORS = {
    "fast-gradient": "mpc.coordinators.fast_gradient:FastGradient",
    "newton": "mpc.coordinators.newton:Newton",
    "admm": "mpc.coordinators.admm:Admm",
}
LOCAL_SOLVERS = {
    "osqp": "mpc.solvers.osqp_solver:OsqpSolver",
    "batch": "mpc.solvers.batch_solver:BatchSolver",
}
TURBINE_WEIGHTS = ("power", "shaft", "thrust", "tower", "move", "blade")
SOLVER_KEYS = (
    "coordinator",
    "local_solver",
    "threads",
    "tolerance_kw",
    "max_rounds",
    "stall_rounds",
    "agents",
    "network",
)
"""They choose how the problem is solved, and leave the problem as it is."""

Weight = Annotated[Number, Field(ge=0, le=1e12)]
Index = Annotated[Whole, Field(ge=0)]


def whole_samples(seconds: float) -> float:
    if abs(seconds * SAMPLE_RATE - round(seconds * SAMPLE_RATE)) > 1e-6:
        raise ValueError(f"it must be a multiple of {1 / SAMPLE_RATE} s")
    return round(seconds * SAMPLE_RATE) / SAMPLE_RATE


class Weights(Section):
    """Per MW², (MN·m)² and MN². A turbine's weight is one number, or a list with one for each turbine."""

    power: Weight | tuple[Weight, ...] = 1.0
    shaft: Weight | tuple[Weight, ...] = 20.0
    thrust: Weight | tuple[Weight, ...] = 5.0
    tower: Weight | tuple[Weight, ...] = 0.009
    move: Weight | tuple[Weight, ...] = 0.0
    blade: Weight | tuple[Weight, ...] = 0.0
    charge: Weight = 100.0
    storage: Weight = 0.1
    smoothing: Weight = 0.0
    solar: Weight = 0.1
    gas: Weight = 1.0


class TurbineWeights(Section):
    """What differs for one turbine."""

    power: Weight | None = None
    shaft: Weight | None = None
    thrust: Weight | None = None
    tower: Weight | None = None
    move: Weight | None = None
    blade: Weight | None = None


class Smoothing(Section):
    time_constant_s: Positive = 30.0
    charge_feedback_s: Positive = 600.0


class Estimator(Section):
    """What the Kalman filter assumes. The noises are shares of rated speed and torque."""

    speed_noise: Annotated[Number, Field(ge=1e-6, le=0.5)] = 0.001
    torque_noise: Annotated[Number, Field(ge=1e-6, le=0.5)] = 0.01
    gustiness_per_s: Annotated[Number, Field(ge=1e-5, le=1)] = 0.015
    compensate: bool = True
    """Whether it filters the noise and makes up for the delay that the sensors' data sheet states."""
    delay_s: Annotated[Number, Field(ge=0, le=60)] | None = None
    """The delay to make up for, in place of the stated one."""


class Feedback(Section):
    """The PI trim of the controller ``feedback``. Past a gain of ½ it could be unstable."""

    gain: Annotated[Number, Field(ge=0, le=0.45)] = 0.25
    integral_time_s: Annotated[Number, Field(ge=0.2, le=1e6)] = 0.2


class RuleKeys(Section):
    """For the rules. ``speed-feedback`` and ``thrust-balance`` take both aids by default, and the others none."""

    slow_shares: bool | None = None
    storage: bool | None = None
    speed_exponent: Annotated[Number, Field(ge=0, le=10)] = 1.0
    gain: Annotated[Number, Field(ge=0, le=0.45)] = 0.0
    integral_time_s: Annotated[Number, Field(ge=0.2, le=1e6)] = 1.0
    lead: bool = True
    thrust_time_s: Annotated[Number, Field(ge=1, le=1e6)] = 30.0


class Agents(Section):
    """How the turbines are grouped, and where the groups run."""

    groups: Annotated[Whole, Field(ge=1, le=MAX_GROUPS)] | None = None
    scheduler: Annotated[str, Field(min_length=1, max_length=500)] | None = None
    workers: Annotated[Whole, Field(ge=1, le=64)] | None = None
    timeout_s: Annotated[Number, Field(ge=0.1, le=3600)] = 30.0

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.scheduler and self.workers:
            raise ValueError("give scheduler for a cluster, or workers for local processes, but not both")
        return self


class Silence(Section):
    """A time in which one group neither hears nor is heard."""

    turbine: Index | None = None
    group: Index | None = None
    from_s: NonNegative = 0.0
    to_s: NonNegative | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.turbine is None) == (self.group is None):
            raise ValueError("give either turbine or group")
        if self.to_s is not None and self.to_s <= self.from_s:
            raise ValueError(f"to_s is {self.to_s:g}, and must come after from_s, {self.from_s:g}")
        return self


class Network(Section):
    """The simulated links between the coordinator and the groups."""

    loss: Share = 0.0
    delay_s: Annotated[Number, Field(ge=0, le=60)] = 0.005
    jitter_s: Annotated[Number, Field(ge=0, le=60)] = 0.0
    deadline_s: Annotated[Number, Field(gt=0, le=60)] | None = None
    attempts: Annotated[Whole, Field(ge=1, le=20)] = 3
    silent: Annotated[tuple[Silence, ...], Field(max_length=1000)] = ()


class Settings(Section):
    """The ``mpc`` keys of a scenario. docs/scenarios.md gives the meaning and unit of each."""

    sample_time_s: Annotated[Number, Field(ge=0.1, le=60), AfterValidator(whole_samples)] = 1.0
    horizon: Annotated[Whole, Field(ge=1, le=MAX_HORIZON)] = 5
    weights: Weights = Weights()
    turbine_weights: dict[Annotated[int, Field(ge=0)], TurbineWeights] = Field(default_factory=dict)
    weighting: Literal["damage", "fixed"] = "damage"
    costs: tuple[Entry, ...] = ()
    limits: tuple[Entry, ...] = ()
    model: str = "pwa"
    coupling: Literal["first-step", "horizon"] = "first-step"
    coordinator: Name = "fast-gradient"
    local_solver: Name = "osqp"
    threads: Annotated[Whole, Field(ge=1, le=256)] = 1
    wind: Literal["measured", "estimated"] = "measured"
    screen_faults: bool = True
    estimator: Estimator = Estimator()
    tolerance_kw: Annotated[Number, Field(ge=1e-3, le=1e6)] = 0.1
    max_rounds: Annotated[Whole, Field(ge=1, le=100_000)] = 1000
    stall_rounds: Annotated[Whole, Field(ge=1, le=100_000)] | None = 15
    prediction: Literal["interval", "instant"] = "interval"
    ramp_s: NonNegative | None = None
    offset_free: bool = True
    balance: Literal["delivered", "setpoints"] = "delivered"
    meter_time_s: Annotated[Number, Field(ge=0.2, le=1e6)] | None = 1.5
    wind_trend_s: Annotated[Number, Field(ge=0, le=60)] = 2.0
    share_time_s: Annotated[Number, Field(ge=0, le=1e6)] = 600.0
    shares: Literal["available", "wear"] = "available"
    wear: WearKeys = WearKeys()
    min_power: Share = 0.0
    rate_limit_mw_per_s: Positive | None = None
    min_speed: Annotated[Number, Field(ge=0, le=1)] = 0.5
    max_speed: Annotated[Number, Field(ge=1, le=2)] = 1.1
    renewable_reserve: Annotated[Number, Field(ge=0, le=0.9)] = 0.1
    gas_lookahead_s: Annotated[Number, Field(ge=0, le=3600)] = 240.0
    use_storage: bool = True
    smoothing: Smoothing = Smoothing()
    feedback: Feedback = Feedback()
    rule: RuleKeys = RuleKeys()
    capacity_factor: CapacityFactorKeys = CapacityFactorKeys()
    fuzzy: FuzzyKeys = FuzzyKeys()
    hysteresis: HysteresisKeys = HysteresisKeys()
    agents: Agents | None = None
    network: Network | None = None

    @field_validator("costs", "limits")
    @classmethod
    def _are_classes(cls, entries: tuple[Entry, ...], info: ValidationInfo) -> tuple[Entry, ...]:
        for entry in entries:
            check_name(entry.type, {}, str(info.field_name).removesuffix("s"))
        return entries

    @field_validator("coordinator")
    @classmethod
    def _is_a_coordinator(cls, name: str) -> str:
        return check_name(name, COORDINATORS, "coordinator")

    @field_validator("local_solver")
    @classmethod
    def _is_a_solver(cls, name: str) -> str:
        return check_name(name, LOCAL_SOLVERS, "local solver")

    @property
    def networked(self) -> bool:
        return self.agents is not None or self.network is not None

    @property
    def coupled_steps(self) -> int:
        return self.horizon if self.coupling == "horizon" else 1
