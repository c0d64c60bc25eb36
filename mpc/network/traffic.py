"""The size of a control step's messages."""

from plant.errors import InputError

_FLOAT_BYTES = 8


def bytes_per_step(coordinator: str, coupled_steps: int, rounds: float, groups: int = 1) -> float:
    """The payload between the coordinator and ``groups`` groups of any size, in both directions.

    It leaves out headers and messages that are sent again. ``rounds`` may be a mean.
    """
    vector, matrix = coupled_steps, coupled_steps**2
    extras = {"fast-gradient": 0, "newton": matrix, "admm": 1}
    if coordinator not in extras:
        raise InputError(f"There is no coordinator {coordinator!r}. Give one of {', '.join(extras)}.")
    report, loading, offer = 1, vector, 2 * vector + matrix + 2
    decision = 1 + (vector if rounds else 0)
    each_round = 2 * vector + extras[coordinator]
    return _FLOAT_BYTES * groups * (report + loading + offer + rounds * each_round + decision)
