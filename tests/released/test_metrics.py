"""The first release's built-in scenarios give the metrics that it gave, except where those were wrong.

In frequency-event, its dmpc curtailed PV while the frequency was low.
"""

import json
from pathlib import Path

import pytest

from experiments import compare

RELEASED = json.loads(Path(__file__).with_name("metrics.json").read_text())["metrics"]
VERSION_1 = Path(__file__).with_name("scenarios")
# The solvers stop within a tolerance, so their counts and the gap between them follow the last bits.
SOLVER_DETAILS = {"rounds_mean": 0.1, "rounds_max": 1.0, "cmpc_difference_kw": 1.0}


@pytest.mark.parametrize("scenario", RELEASED)
def test_a_version_1_scenario_keeps_its_metrics(scenario):
    runs = compare(VERSION_1 / f"{scenario}.yaml").runs
    assert list(runs) == list(RELEASED[scenario])
    for controller, metrics in RELEASED[scenario].items():
        for name, value in metrics.items():
            slack = SOLVER_DETAILS.get(name)
            last_bits = 2e-4 if controller == "cmpc" else 1e-5  # hundreds of OSQP iterations magnify them
            expected = pytest.approx(value, rel=slack or last_bits, abs=slack or 1e-9)
            assert runs[controller].metrics[name] == expected, (controller, name)
