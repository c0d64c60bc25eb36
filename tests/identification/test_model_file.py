import json
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from identification import build_model, load_model, save_model
from identification.cache import cache_folder, cached
from identification.turbine import MAP_INPUTS
from plant.errors import InputError
from plant.turbine import NREL_5MW


def assert_same(model, other):
    for name in MAP_INPUTS:
        np.testing.assert_equal(vars(getattr(model, name)), vars(getattr(other, name)))
    assert (model.pitch_edges, model.gain_corrections) == (other.pitch_edges, other.gain_corrections)


@pytest.fixture
def saved(thesis_model, tmp_path):
    save_model(thesis_model, tmp_path / "model.json")
    return tmp_path / "model.json"


@pytest.fixture
def make(thesis_model, tmp_path, monkeypatch):
    monkeypatch.setenv("WINDMPC_CACHE", str(tmp_path / "cache"))
    return Mock(return_value=thesis_model)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_survives_its_file_bit_for_bit(thesis_model, saved, encoding):
    saved.write_text(saved.read_text(), encoding=encoding, newline="\r\n")
    for name in (saved, str(saved), saved.parent):
        assert_same(build_model(NREL_5MW, name), thesis_model)


def test_paths_may_be_text(thesis_model, tmp_path):
    save_model(thesis_model, str(tmp_path / "m.json"))
    assert_same(load_model(str(tmp_path / "m.json"), NREL_5MW), thesis_model)


def test_a_rewritten_file_is_read_again(thesis_model, saved):
    build_model(NREL_5MW, saved)
    save_model(replace(thesis_model, gain_corrections=(1.0, 2.0, 3.0, 4.0)), saved)
    assert build_model(NREL_5MW, saved).gain_corrections == (1, 2, 3, 4)


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        ("format_version", 2, "newer format 2"),
        ("format_version", "1", "format_version is '1'"),
        ("format_version", True, "format_version is True"),
        ("kind", "identification", "not a turbine model"),
        ("maps", {}, "lacks the key 'aerodynamic_torque'"),
        ("maps", None, "damaged"),
        ("maps.thrust.inputs", ["wind", "pitch", "rotor_speed"], "inputs of thrust"),
        ("maps.thrust.scores", [[1, 2]], "thrust.*shape"),
        ("maps.thrust.lower", [0, float("nan"), 0], "thrust.*finite"),
        ("maps.thrust.lower", [99, 0, 0], "exceed"),
        ("pitch_edges", [0.3, 0.2, 0.1], "rise"),
        ("pitch_edges", "123", "pitch_edges"),
        ("gain_corrections", [1, 2, 0, 4], "4 positive"),
        ("turbine.parameters.radius", 64.0, "another turbine.*radius"),
    ],
)
def test_a_changed_file_is_refused_by_name(saved, keys, value, message):
    content = inner = json.loads(saved.read_text())
    *parents, last = keys.split(".")
    for key in parents:
        inner = inner[key]
    inner[last] = value
    saved.write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"model.json.*{message}"):
        load_model(saved, NREL_5MW)


@pytest.mark.parametrize(
    "content",
    [b"", b'{"kind": "turbine-mo', b"\x89HDF\xff", b"[]", b"[" * 100_000, b" " * 10_000_001],
    ids=["empty", "cut off", "binary", "a list", "nested", "huge"],
)
def test_a_file_that_is_no_model_is_refused(saved, content):
    saved.write_bytes(content)
    with pytest.raises(InputError, match=r"model\.json.*windmpc identify"):
        build_model(NREL_5MW, saved)


def test_an_unknown_name_lists_the_kinds():
    with pytest.raises(InputError, match=r"'tailor'.*pwa, pwa-2014, taylor"):
        build_model(NREL_5MW, "tailor")


def test_a_model_serves_a_turbine_with_another_tower(thesis_model, saved):
    assert_same(load_model(saved, replace(NREL_5MW, tower_frequency=0.3)), thesis_model)


def test_the_cache_makes_a_model_once_for_each_turbine_and_settings(thesis_model, make, tmp_path):
    assert cache_folder() == tmp_path / "cache"
    cached(NREL_5MW, "a", make)
    assert_same(cached(NREL_5MW, "a", make), thesis_model)
    assert make.call_count == 1
    assert len(list(tmp_path.glob("cache/models/*.json"))) == 1
    cached(NREL_5MW, "b", make)
    cached(replace(NREL_5MW, air_density=1.1), "a", make)
    assert make.call_count == 3


@pytest.mark.parametrize("damage", ["cut off", "one digit", "no checksum"])
def test_a_damaged_cache_is_replaced(thesis_model, make, damage):
    cached(NREL_5MW, "a", make)
    (path,) = cache_folder().glob("models/*.json")
    text, number = path.read_text(), repr(thesis_model.gain_corrections[0])
    if damage == "no checksum":
        path.with_suffix(".sha256").unlink()
    else:
        path.write_text(text[:500] if damage == "cut off" else text.replace(number, "7" + number[1:]))
    for _ in range(2):
        assert_same(cached(NREL_5MW, "a", make), thesis_model)
    assert make.call_count == 2


def test_an_unwritable_cache_costs_only_time(thesis_model, make):
    # A file in the folder's place stops root too, which permissions would not.
    cache_folder().write_text("mine")
    assert [cached(NREL_5MW, "a", make) for _ in range(2)] == [thesis_model] * 2
    assert (make.call_count, cache_folder().read_text()) == (2, "mine")


def test_no_home_costs_only_time(thesis_model, make, monkeypatch):
    for name in ("WINDMPC_CACHE", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pathlib.Path.home", Mock(side_effect=RuntimeError("no home")))
    assert cached(NREL_5MW, "a", make) is thesis_model
