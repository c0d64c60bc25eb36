"""The one module that holds every public name."""

import subprocess
import sys

import pytest

import experiments
import identification
import mpc
import windmpc


def python(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


def test_every_public_name_is_there_and_documented():
    assert {*experiments.__all__, *mpc.__all__, *identification.__all__} <= set(windmpc.__all__)
    assert [name for name in windmpc.__all__ if not getattr(windmpc, name).__doc__] == []
    assert windmpc.__version__[0].isdigit()


def test_importing_it_loads_no_library_and_gymnasium_finds_the_environment_later(tmp_path):
    code = "import sys, windmpc; print('numpy' in sys.modules); import gymnasium; print(*gymnasium.registry)"
    printed = python(code, tmp_path).stdout.split()
    assert printed[0] == "False"
    assert "windmpc/Farm-v0" in printed


@pytest.mark.parametrize("file", ["plant.py", "experiments/__init__.py"])
def test_a_users_file_that_hides_a_package_is_named(file, tmp_path):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).touch()
    last = python("import windmpc", tmp_path).stderr.splitlines()[-1]
    assert f"{tmp_path / file.partition('/')[0]} hides windmpc's own package" in last


def test_a_folder_of_data_named_like_a_package_does_no_harm(tmp_path):
    (tmp_path / "experiments").mkdir()
    assert python("import windmpc; windmpc.list_scenarios()", tmp_path).returncode == 0


def test_a_users_module_named_like_a_package_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.py").write_text("class Mine: pass")
    with pytest.raises(windmpc.InputError, match=r"Rename it, say to my_plant\.py"):
        windmpc.run(controller="plant:Mine")
