"""What the first release offered keeps working. Things may be added, but not removed, reordered or changed."""

import json
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from pkgutil import resolve_name

import pytest
from pydantic import TypeAdapter
from released import surface

from experiments import load_scenario
from experiments.cli import app

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text("utf-8"))


def kept(now, then):
    """`now`, without the keys that were added since `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: kept(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(kept, now, then))
    return now


def assert_compatible(now, then):
    """Both map names to facts. What is new must be optional."""
    assert kept(now, then) == then
    assert [name for name in now.keys() - then.keys() if "default" not in now[name]] == []
    assert [name for name in then if "by_name" in now[name] and "by_name" not in then[name]] == []


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_function_or_class_is_called_as_it_was_from_where_it_was(name):
    assert_compatible(surface.parameters(resolve_name(name)), RELEASED["signatures"][name])


@pytest.mark.parametrize("name", RELEASED["members"])
def test_a_class_keeps_its_fields_and_members(name):
    for member, then in RELEASED["members"][name].items():
        now = surface.member(resolve_name(name), member)
        if isinstance(then, dict) and isinstance(now, dict):
            assert_compatible(now, then)
        else:
            assert now == then, member


@pytest.mark.parametrize("name", RELEASED["values"])
def test_a_constant_keeps_its_value(name):
    then = RELEASED["values"][name]
    assert kept(surface.plain(resolve_name(name)), then) == then


@pytest.mark.parametrize("name", RELEASED["exports"])
def test_a_package_keeps_its_exports(name):
    module = import_module(name)
    assert set(RELEASED["exports"][name]) <= set(module.__all__)
    assert [each for each in module.__all__ if not hasattr(module, each)] == []


def test_the_released_imports_work_in_a_new_process():
    """Here nothing has been imported before, and the study's `run` is also the name of one of its modules."""
    lines = ["from experiments.studies.compare import run", *RELEASED["imports"]]
    lines += ["import experiments.studies.compare, experiments.export"]
    lines += ["assert run is experiments.studies.compare.run is experiments.run"]
    lines += ["assert experiments.export.export is experiments.export_result"]
    subprocess.run([sys.executable, "-c", "\n".join(lines)], check=True)


def test_an_earlier_module_has_no_other_names():
    with pytest.raises(ImportError, match="cannot import name 'Walk'"):
        from experiments.runs import Walk  # noqa: F401


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_command_keeps_its_arguments_and_flags(command):
    assert_compatible(surface.commands(app)[command], RELEASED["commands"][command])


@pytest.mark.parametrize("model", RELEASED["keys"])
def test_a_file_keeps_its_keys_and_their_defaults(model):
    then = RELEASED["keys"][model]
    now = {key: surface.default(field) for key, field in surface.fields(resolve_name(model))}
    if model == "experiments:Scenario":  # these defaults changed with version 2
        first = load_scenario({"format_version": 1})
        for key in ("format_version", "mpc.horizon", "mpc.weights.tower"):
            now[key] = {"default": attrgetter(key)(first)}
    assert kept(now, then) == then
    added = [key for key in now.keys() - then.keys() if key.rpartition(".")[0] in {"", *then}]
    added = [key for key in added if not key.startswith("wind.direction.")]  # a new form of a plain number
    assert [key for key in added if "default" not in now[key]] == []


@pytest.mark.parametrize("model", RELEASED["choices"])
def test_a_key_takes_the_words_that_it_took(model):
    fields = dict(surface.fields(resolve_name(model)))
    for key, words in RELEASED["choices"][model].items():
        adapter = TypeAdapter(fields[key].rebuild_annotation())
        assert [adapter.validate_python(word) for word in words] == words, key


def test_every_controller_type_is_known():
    scenario = load_scenario("high-wind", controllers=RELEASED["controllers"])
    assert [variant.type for variant in scenario.controllers] == RELEASED["controllers"]
