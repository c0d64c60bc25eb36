"""What simulates the turbines. Each back end is a `plant.plant.Plant`, made anew for every run."""

BACKENDS = {
    "full": "experiments.backends.simulated:Full",
    "reduced": "experiments.backends.simulated:ReducedModel",
    "flexible": "experiments.backends.flexible:Flexible",
    "forming": "experiments.backends.forming:Forming",
    "induction": "experiments.backends.induction.farm:Induction",
    "openfast": "experiments.backends.openfast.farm:OpenFast",
}
"""By ``farm.model``. A back end's own keys are the section of `Farm` that has its name."""
