import re
from dataclasses import replace
from pathlib import Path

import pytest
from networks import RING, chain

from experiments import load_sizing, size_storage
from experiments.readers.messages import dotted_keys
from experiments.studies.sizing import periods
from experiments.studies.sizing.study import Study, load_study
from identification.wind_series import assumed_wind_series
from plant.errors import InputError

ROOT = Path(__file__).parents[3]


@pytest.fixture
def study(tmp_path):
    (tmp_path / "ring.m").write_text(RING)
    text = "periods: 30\nstep_s: 300\nnetwork: {file: ring.m}\nfarms: [{bus: 40}, {bus: 30, rated_mw: 10}]\n"
    text += "storage: {power_mw: 20}\n"
    (tmp_path / "study.yaml").write_text(text)
    return tmp_path / "study.yaml"


def on_chain(tmp_path, text, **keys):
    (tmp_path / "chain.m").write_text(text)
    keys = {"farms": [{"bus": 3}], "step_s": 300, "periods": 25, **keys}
    return size_storage(keys, network=tmp_path / "chain.m", jobs=1, out=tmp_path / "out")


def test_the_command_stores_resumes_and_reruns_with_any_jobs(windmpc, study, monkeypatch):
    code, printed, notes = windmpc("size-storage", study, "--jobs", 1)
    assert (code, printed[:17]) == (0, "Storage at buses ")
    assert "1 of 5 branches have no limit" in notes
    assert "no resistance in branch 20-40," in notes
    (folder,) = Path("results").iterdir()
    first = load_sizing(folder)
    assert first.answer in (folder / "report.html").read_text()
    assert first.ranking.index[0] == 40
    assert size_storage(folder / "study.yaml", jobs=2).periods.equals(first.periods)

    journal = folder / "journal.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-2]))
    sizes, run = [], periods.run_batch
    monkeypatch.setattr(periods, "run_batch", lambda task: sizes.append(len(task["wind_mw"])) or run(task))
    assert windmpc("size-storage", study, "--jobs", 1, "--no-report")[:2] == (0, printed)
    assert sizes == [5]
    assert windmpc("export", folder)[0] == windmpc("report", folder)[0] == 0
    assert (folder / "csv/ratings.csv").read_text() == (folder / "ratings.csv").read_text()

    (study.parent / "ring.m").write_text(RING.replace("0.02 0.10", "0.02 0.11"))
    code, _, message = windmpc("size-storage", study)
    assert (code, "What has changed: network." in message) == (2, True)


def test_periods_with_no_dispatch_are_counted_and_explained(tmp_path):
    result = on_chain(tmp_path, chain(limit_mw=20), storage={"power_mw": None})
    over = result.periods.farm_0_mean_mw > 20
    assert over.any()
    assert (result.periods.sizing_status == "no dispatch").equals(over)
    assert f"the {25 - over.sum()} of 25 periods that have a dispatch" in result.answer
    assert result.tables()[-1].rows[0][:3] == ["no dispatch", "branch 2-3", str(over.sum())]


@pytest.mark.parametrize(
    ("text", "keys", "answer", "failed"),
    [
        (chain(load_mw=500), {}, "No rating: none of the 25", True),
        (chain(), {"costs": {"storage": 100}}, "No storage is needed", False),
        (
            chain(),
            {"storage": {"power_mw": 0.01}, "generators": {"ramp_per_min": 1e-4}},
            "No rating: sto",
            True,
        ),
    ],
)
def test_a_study_without_ratings_says_why(tmp_path, text, keys, answer, failed):
    on_chain(tmp_path, text, **keys)
    result = load_sizing(tmp_path / "out")
    assert (result.answer[: len(answer)], result.failed) == (answer, failed)


def test_wind_is_fitted_to_a_record_and_the_report_shows_the_fit(tmp_path):
    speeds = assumed_wind_series([14], [2]).generate(600, 3600, 1)[:, 0]
    (tmp_path / "mast.csv").write_text("wind_speed\n" + "\n".join(f"{speed:.2f}" for speed in speeds))
    wind = {"files": [tmp_path / "mast.csv"], "step_s": 3600}
    result = on_chain(tmp_path, chain(), wind=wind)
    assert result.periods.farm_0_mean_mw.mean() > 26  # the default climate gives half of the 30 MW
    assert (tmp_path / "out/figures/wind-quantiles.svg").exists()
    with pytest.raises(InputError, match=r"farms\.1 stands at site 1"):
        on_chain(tmp_path, chain(), wind=wind, farms=[{"bus": 2}, {"bus": 3}])


def test_missing_costs_and_limits_get_notes(tmp_path):
    text = chain().replace("mpc.gencost", "%").replace("100 0]", "Inf 0]")
    notes = " ".join(on_chain(tmp_path, text, periods=2).notes)
    assert "has no costs" in notes
    assert "bus 1 lacks a limit of power. It is taken as 80 MW" in notes


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"farms.0.bus": 6}, "farms.0.bus names bus 6.* 10, 20, 30, 40"),
        ({"storage.buses": [20, 20]}, "names a bus twice"),
        ({"network.limits": [{"between": [20, 30], "limit_mw": 5}]}, "no branch in service joins"),
        ({"storage.power": 1}, "Did you mean storage.power_mw"),
        ({"step_s": 700}, "whole steps"),
        ({"format_version": 2}, "reads version 1"),
        ({"periods": 200_000, "step_s": 10}, "the limit is 20,000,000"),
        ({"farms.1.site": 0, "farms.1.mean_speed": 9}, "shares site 0"),
    ],
)
def test_bad_input_is_refused_before_any_file_is_written(study, changes, message):
    with pytest.raises(InputError, match=message):
        size_storage(study, overrides=changes, out=study.parent / "out")
    assert not (study.parent / "out").exists()


def test_the_thesiss_limit_belongs_to_the_built_in_network_alone():
    assert load_study().network.limits[0].between == (13, 14)
    assert load_study(overrides={"network.file": "case.m"}).network.limits == ()


def test_the_example_loads_and_every_key_is_documented():
    assert load_study(ROOT / "examples/sizing.yaml").storage.buses == (6, 9, 13)
    words = re.findall(
        r"\w+", " ".join(re.findall(r"`[^`\n]+`", (ROOT / "docs/sizing.md").read_text("utf-8")))
    )
    assert [key for key in dotted_keys(Study) if key.rpartition(".")[2] not in words] == []


def test_the_answer_says_when_a_limit_binds():
    free = load_sizing(ROOT / "tests/stored/sizing-1")

    def answer(**limits):
        storage = free.study.storage.model_copy(update=limits)
        return replace(free, study=free.study.model_copy(update={"storage": storage})).answer

    assert "binds" not in free.answer
    power = answer(power_mw=float(free.sizing.power_mw.max()))
    assert "binds in 1 of 4 solved periods: the power at bus" in power
    assert "Under these limits, each rating suffices" in power
    energy = answer(total_energy_mwh=float(free.sizing.energy_mwh.sum("bus").max()))
    assert re.search(r"total_energy_mwh, \S+ MWh, binds in 1 of 4", energy)
