"""The cells of an envelope, and the scenario keys that make each."""

from itertools import product
from typing import Any, NamedTuple

from experiments.results.wording import listed
from experiments.scenario import Scenario
from experiments.studies.sweep.grid import Values, listed_values, numbers_in
from plant.errors import InputError

WINDS, LOADINGS = (6, 9, 12, 18, 24), (50, 80, 98)
REFERENCES, NOISES, DELAYS = ("constant", "regulation", "ramps"), (0, 0.5), (0, 1)
_WAKES = ("none", "floris")
_RAMP_FLOOR = 0.75
"""Of the loading."""
_MOST_CELLS = 10_000


class Cell(NamedTuple):
    """One operating point."""

    wind_m_per_s: float
    loading_percent: float
    reference: str
    wakes: str
    noise_m_per_s: float
    delay_s: float

    @property
    def condition(self) -> str:
        """In words, without the wind and the loading."""
        parts = [self.reference + " reference" * (self.reference == "constant")]
        parts += ["wakes"] * (self.wakes != "none")
        parts += [f"noise {self.noise_m_per_s:g} m/s"] * bool(self.noise_m_per_s)
        return ", ".join(parts + [f"delay {self.delay_s:g} s"] * bool(self.delay_s))

    def __str__(self) -> str:
        return f"{self.wind_m_per_s:g} m/s, {self.loading_percent:g} %, {self.condition}"

    def overrides(self, duration: float) -> dict[str, Any]:
        loading = self.loading_percent / 100
        keys: dict[str, Any] = {
            "wind.speed": self.wind_m_per_s,
            "reference": {},
            "reference.loading": loading,
        }
        if self.reference == "regulation":
            keys["reference.regulation"] = {}
        if self.reference == "ramps":
            keys["reference.schedule"] = [
                {"at_s": start * duration, "loading": level, "ramp_s": 0.2 * duration}
                for start, level in ((0.2, _RAMP_FLOOR * loading), (0.6, loading))
            ]
        return keys | {
            "farm.wakes": self.wakes,
            "sensors.noise.wind_m_per_s": self.noise_m_per_s,
            "sensors.delay_s": self.delay_s,
        }


def design(
    scenario: Scenario,
    wind: Values,
    loading: Values,
    conditions: tuple[Values, Values, Values, Values],
    cross: bool,
) -> list[Cell]:
    """Every wind and loading in each condition: reference, wakes, noise and delay.

    The first value of each makes the nominal condition. The others replace one value at a time, unless ``cross``.
    """
    reference, wakes, noise, delay = conditions
    winds = sorted(numbers_in("wind", WINDS if wind is None else wind, 1, 70, "m/s"))
    loadings = sorted(numbers_in("loading", LOADINGS if loading is None else loading, 2, 100, "percent"))
    own_wakes = sorted(_WAKES, key=lambda name: name != scenario.farm.wakes)
    axes: list[list[Any]] = [
        _words("reference", reference, list(REFERENCES)),
        _words("wakes", wakes, own_wakes),
        numbers_in("noise", NOISES if noise is None else noise, 0, 10, "m/s"),
        numbers_in("delay", DELAYS if delay is None else delay, 0, 60, "s"),
    ]
    nominal = [values[0] for values in axes]
    single = (
        [*nominal[:at], value, *nominal[at + 1 :]] for at, values in enumerate(axes) for value in values
    )
    cells: dict[Cell, None] = {}
    for condition in product(*axes) if cross else single:
        for speed, share in product(winds, loadings):
            cells[Cell(speed, share, *condition)] = None
            if len(cells) > _MOST_CELLS:
                raise InputError(f"The envelope has more than {_MOST_CELLS:,} cells. Give fewer values.")
    return list(cells)


def _words(name: str, given: Values, known: list[str]) -> list[str]:
    words = [str(word).lower() for word in listed_values(name, known if given is None else given)]
    if unknown := [word for word in words if word not in known]:
        raise InputError(f"--{name} has {unknown[0]!r:.40}. Choose among {listed(known)}.")
    return list(dict.fromkeys(words))
