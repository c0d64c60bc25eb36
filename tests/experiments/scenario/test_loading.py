import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments import Scenario, init, list_scenarios, load_scenario
from experiments.readers.messages import dotted_keys
from experiments.scenario.loading import parse_overrides
from plant.errors import InputError

KEYS = list(dotted_keys(Scenario))


def loaded(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "s.yaml").write_bytes(text.encode(encoding))
    return load_scenario(tmp_path / "s.yaml", **options)


@pytest.mark.parametrize("name", list_scenarios())
def test_a_builtin_survives_init_and_being_stored(name, tmp_path):
    scenario = load_scenario(name)
    assert load_scenario(init(name, tmp_path / "mine.yaml")) == scenario
    assert loaded(tmp_path, scenario.as_yaml()) == scenario
    with pytest.raises(InputError, match="--force"):
        init(name, tmp_path / "mine.yaml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_line_ends_and_letter_case(encoding, tmp_path):
    text = "# 5 °C\r\nDuration-S: 6e1\r\nWIND: {Speed: 12}\r\nmpc:\r\n  Coupling: First_Step\r\ncontrollers: [DMPC]\r\n"
    clean = load_scenario({"duration_s": 60, "wind": {"speed": 12}, "controllers": ["dmpc"]})
    assert loaded(tmp_path, text, encoding) == clean


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mpc: {horizen: 5}", "mpc.horizen is not a key. Did you mean mpc.horizon?"),
        ("horizon: 5", "Did you mean mpc.horizon?"),
        ("duration: 5", "Did you mean duration_s?"),
        ("mpc: {horizon: 0}", "mpc.horizon is 0, but it must be greater than or equal to 1"),
        ("mpc: {horizon: true}", "mpc.horizon is True"),
        ("mpc: {weights: {shaft: -1}}", "mpc.weights.shaft is -1"),
        ("mpc: {weights: {shaft: .nan}}", "mpc.weights.shaft is nan"),
        ("wind: {speed: [12, fast]}", "wind.speed.1 is 'fast', but it must be a number"),
        ("wind: {turbulence_intensity: 13.5}", "turbulence_intensity is 13.5"),
        ("duration_s: 10.05", "multiple of 0.1"),
        ("controllers: [dmcp]", "Did you mean dmpc?"),
        ("controllers: [dmpc, dmpc]", "two controllers are named 'dmpc'"),
        ("controllers: [{name: a, type: dmpc, horizn: 3}]", "controllers.a.horizn is not a key"),
        ("controllers: []", "at least 1"),
        ("seed: 1\nseed: 2", "line 2"),
        ("seed: 1\nSeed: 2", "given twice"),
        ("wind:\n\tspeed: 3", "not tabs"),
        ("format_version: 99", "Upgrade"),
        ("- a\n- b", "not a scenario"),
        ("", "is empty"),
        ("seed: !!python/object/apply:builtins.int [3]", "constructor"),
        ("a: " + "[" * 5000, "deeper than 32"),
        ("a: &a [*a]", "inside itself"),
        (
            "k0: &k0 [1]\n" + "".join(f"k{i + 1}: &k{i + 1} [{f'*k{i}, ' * 9}]\n" for i in range(12)),
            "too large",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_is_named(text, words, tmp_path):
    with pytest.raises(InputError, match=r"s\.yaml") as caught:
        loaded(tmp_path, text)
    assert words in str(caught.value)


def test_overrides_reach_lists_variants_and_new_sections():
    texts = ["wind.speed.2=9", "controllers.dmpc.weights.shaft=1e2", "storage.power_mw=2", "mpc={horizon: 4}"]
    scenario = load_scenario("low-wind", parse_overrides([*texts, "mpc.weights.thrust=7"]))
    own = scenario.controllers[-1].settings(scenario.mpc)
    assert scenario.wind.speed[1:3] == (13.02, 9)
    assert (scenario.storage.power_mw, scenario.storage.energy_mwh) == (2, 1.221)
    assert (own.horizon, own.weights.shaft, own.weights.thrust, scenario.mpc.weights.shaft) == (4, 100, 7, 20)


def test_paths_start_from_the_file_and_overrides_from_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    text = "reference: {regulation: {file: a.csv, column: 2017-08-01}}"
    scenario = loaded(tmp_path, text, overrides={"mpc.model": "m.json"})
    assert scenario.reference.regulation.file == str(tmp_path / "a.csv")
    assert scenario.reference.regulation.column == "2017-08-01"
    assert scenario.mpc.model == str(tmp_path / "here" / "m.json")


def test_controllers_are_chosen_among_variants_and_types():
    source = {"controllers": ["proportional", {"name": "long", "type": "dmpc", "horizon": 30}]}
    scenario = load_scenario(source, controllers=["cmpc", "long"])
    assert [(v.name, v.settings(scenario.mpc).horizon) for v in scenario.controllers] == [
        ("cmpc", 5),
        ("long", 30),
    ]


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.floats(0, 1) | st.text(max_size=8)
NAMES = st.sampled_from([key.rpartition(".")[2] for key in KEYS]) | st.text(max_size=3)
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3)
)


@settings(max_examples=400)
@given(st.dictionaries(st.sampled_from(KEYS), VALUES, min_size=1, max_size=2))
def test_any_value_is_refused_clearly_or_survives_being_stored(tmp_path_factory, overrides):
    try:
        scenario = load_scenario({}, overrides)
    except InputError as error:
        message = str(error)
    else:
        assert loaded(tmp_path_factory.getbasetemp(), scenario.as_yaml()) == scenario
        return
    assert 10 < len(message) < 3000


@settings(max_examples=300)
@given(st.text("seed:-[]{},&*!|>'\"#?%@ \n\t1.", max_size=30))
def test_any_text_is_a_scenario_or_an_input_error(tmp_path_factory, text):
    try:
        outcome = loaded(tmp_path_factory.getbasetemp(), text)
    except InputError as error:
        outcome = str(error)
    assert isinstance(outcome, Scenario) or "s.yaml" in outcome


def test_no_break_spaces_from_a_web_page_are_spaces_except_inside_a_value(tmp_path):
    text = "duration_s: 20  # short\nwind:\n  file: w.csv\n  column: a_b \ncontrollers:\n  - dmpc\n"
    pasted = loaded(tmp_path, text.replace(" ", "\xa0").replace("a_b", "a\xa0b"))
    assert pasted == loaded(tmp_path, text, overrides={"wind.column": "a\xa0b"})
    assert pasted.wind.column == "a\xa0b"
