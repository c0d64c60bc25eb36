"""Times an hour of 80 turbines with wakes, as whole processes: windmpc's `horns-rev`, and Hercules.

    python examples/hercules_speed.py [TURNS]

It needs nlr-hercules. Hercules gets a grid of the same size and spacing, the same mean wind and total power, its filter
turbines at a step of 1 s, and equal set-points. It has no loads and no optimiser. Each of its wake methods is timed.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
from ruamel.yaml import YAML

HERCULES = """
import sys
import numpy as np
from hercules.hercules_model import HerculesModel

class Equal:
    def step(self, h_dict):
        h_dict["wind_farm"]["turbine_power_setpoints"] = np.full(80, 3000.0)
        return h_dict

model = HerculesModel(sys.argv[1] + ".yaml")
model.assign_controller(Equal())
model.run()
"""
WAKE_METHODS = ("dynamic", "precomputed", "no_added_wakes")
WINDMPC = "-m experiments run horns-rev --set duration_s=3600 --no-report --out result --force"


def write_inputs(folder):
    times = pd.date_range("2026-01-01", periods=3602, freq="s", tz="UTC")
    winds = 12 + np.random.default_rng(1).standard_normal((80, times.size))
    columns = {f"ws_{i:03}": wind for i, wind in enumerate(winds)}
    pd.DataFrame({"time_utc": times, "wd_mean": 270.0, **columns}).to_feather(folder / "wind.ftr")
    floris = YAML(typ="safe").load((files("floris") / "default_inputs.yaml").read_text())
    x, y = 882.0 * np.indices((10, 8)).reshape(2, -1)
    floris["farm"] |= {"layout_x": x.tolist(), "layout_y": y.tolist()}
    YAML().dump(floris, folder / "floris.yaml")
    turbine = {"turbine_model_type": "filter_model", "filter_model": {"time_constant": 1.0}}
    (folder / "turbine.yaml").write_text(json.dumps(turbine))
    farm = {"component_type": "WindFarm", "floris_update_time_s": 300}
    farm |= {"floris_input_file": "floris.yaml", "wind_input_filename": "wind.ftr"}
    farm |= {"turbine_file_name": "turbine.yaml", "log_channels": ["power"]}
    data = {"dt": 1.0, "starttime_utc": "2026-01-01T00:00:00Z", "endtime_utc": "2026-01-01T01:00:00Z"}
    data |= {"plant": {"interconnect_limit": 400_000}, "output_dir": "outputs"}
    for method in WAKE_METHODS:
        text = json.dumps(data | {"wind_farm": farm | {"wake_method": method}})
        (folder / f"{method}.yaml").write_text(text)


with tempfile.TemporaryDirectory() as folder:
    write_inputs(Path(folder))
    rivals = {f"Hercules, {method}": ["-c", HERCULES, method] for method in WAKE_METHODS}
    for _ in range(int(sys.argv[1]) if sys.argv[1:] else 3):  # the first turn may compile
        for name, arguments in ({"windmpc": WINDMPC.split()} | rivals).items():
            began, used = time.perf_counter(), sum(os.times()[2:4])
            subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
            print(
                f"{name}: {time.perf_counter() - began:.1f} s, processor {sum(os.times()[2:4]) - used:.1f} s"
            )
