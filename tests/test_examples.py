"""Every example of a seam is short, and runs as a user would run it."""

import runpy
from pathlib import Path

import pytest

# Two studies, which the tests of sizing and wear run, and a timing.
LONG = {"sizing_findings.py", "wear_findings.py", "hercules_speed.py"}
EXAMPLES = sorted(
    path for path in (Path(__file__).parents[1] / "examples").glob("*.py") if path.name not in LONG
)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_short_and_prints_its_result(example, tmp_path, monkeypatch, capsys):
    assert len(example.read_text("utf-8").splitlines()) < 40
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out
    assert not list(tmp_path.iterdir())
