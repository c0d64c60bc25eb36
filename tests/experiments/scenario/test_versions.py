"""A scenario keeps the defaults of the version that it states."""

import pytest

from experiments import Scenario, load_scenario
from experiments.scenario.versions import OLD_DEFAULTS
from experiments.simulation.experiment import Experiment


def leaves(data, path=()):
    for key, value in data.items():
        yield from leaves(value, (*path, key)) if isinstance(value, dict) else [((*path, key), value)]


def read(scenario, path):
    for key in path:
        scenario = getattr(scenario, key)
    return scenario


@pytest.mark.parametrize(("path", "value"), list(leaves(OLD_DEFAULTS[1])))
def test_version_1_keeps_each_old_default_and_a_file_without_a_version_does_not(path, value):
    old = load_scenario({"Format-Version": "1", path[0].upper(): None})
    assert read(old, path) == value
    assert read(load_scenario(old.as_data()), path) == value
    assert read(load_scenario({}), path) != value


def test_a_stated_key_outranks_its_versions_default():
    assert load_scenario({"format_version": 1}, {"farm.pitch_law": "nrel"}).farm.pitch_law == "nrel"
    direct = Scenario.model_validate({"format_version": 1, "Farm": {"Pitch-Law": "NREL"}})
    assert direct.farm.pitch_law == "nrel"


def test_sections_given_as_objects_take_the_old_defaults_too():
    farm = type(Scenario().farm)(turbines=3)
    assert Scenario(format_version=1, farm=farm).farm == farm.model_copy(update={"pitch_law": "thesis"})


@pytest.mark.parametrize("law", ["nrel", "thesis"])
def test_plant_and_controllers_get_the_same_pitch_law(law):
    experiment = Experiment(load_scenario({"duration_s": 2, "warmup_s": 0, "farm": {"pitch_law": law}}))
    with experiment.open_farm() as farm:
        assert (
            farm.turbine.pitch_law == experiment.setup_with(experiment.scenario.mpc).turbine.pitch_law == law
        )
