"""The core loops over the kinds of unit, and names none."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TABLES = {"experiments/units/table.py": 1}
RELEASED = {
    "plant/signals.py": 8,
    "mpc/setup.py": 2,
    "mpc/settings.py": 2,
    "mpc/baselines/capacity_factor/keys.py": 2,
    "mpc/baselines/capacity_factor/controller.py": 2,
    "experiments/scenario/schema.py": 2,
    "experiments/units/reactive/keys.py": 1,
    "experiments/results/catalogue.py": 4,
}
"""The most lines that may name a kind, where the first release had a field, a key or a stored variable for it."""
OTHER_MEANINGS = ("plant/air.py", "experiments/readers/")
"""The gas constant, and the headers of columns of irradiance."""


@pytest.mark.parametrize("kind", ["gas", "solar"])
def test_a_kind_is_named_only_in_its_own_files_its_table_line_and_the_released_fields(kind):
    word, lines = re.compile(rf"(?<![A-Za-z]){kind}(?![a-z])|{kind.title()}(?![a-z])|\b{kind.upper()}"), {}
    for package in ("plant", "identification", "mpc", "experiments"):
        for path in (ROOT / package).rglob("*.py"):
            name = path.relative_to(ROOT).as_posix()
            if kind not in name and not name.startswith(OTHER_MEANINGS):
                lines[name] = sum(bool(word.search(line)) for line in path.read_text("utf-8").splitlines())
    assert lines["experiments/units/table.py"] == 1
    assert {name: count for name, count in lines.items() if count > (TABLES | RELEASED).get(name, 0)} == {}
