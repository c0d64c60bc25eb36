import copy
import json
import sys

import numpy as np
import pandapower as pp
import pytest
from networks import RING, chain
from pandapower.converter.matpower import from_mpc
from pandapower.networks import case14, example_multivoltage
from scipy.io import savemat

from experiments.readers.network.matpower import _literal, _statements
from experiments.readers.network.read import read_network
from experiments.studies.sizing.dispatch import Dispatch
from plant.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.fixture(scope="module")
def ieee14():
    return case14()


@pytest.fixture(autouse=True)
def without_compiling(monkeypatch):
    """pandapower takes seconds to compile loops that these networks run in milliseconds."""
    monkeypatch.setattr("pandapower.auxiliary._check_if_numba_is_installed", lambda: False, raising=False)


def read(tmp_path, text, name="case.m"):
    (tmp_path / name).write_text(text)
    return read_network(tmp_path / name)


def saved_ring(tmp_path):
    pairs = (text.removeprefix("mpc.").split(" = ") for _, text in _statements(RING, "") if " = " in text)
    case = {name: _literal(value, "") for name, value in pairs if name in ("bus", "gen", "branch", "gencost")}
    case["gen"] = np.pad(case["gen"], ((0, 0), (0, 11)))
    savemat(tmp_path / "ring.mat", {"mpc": {**case, "baseMVA": 50.0, "version": "2"}})
    return tmp_path / "ring.mat"


def flows_at(network, powers):
    nodes = [unit.node for unit in network.generators]
    return network.flows(network.placement(nodes) @ np.array(powers) - network.load_mw)


def their_powers(net):
    return [*net.res_ext_grid.p_mw, *net.res_gen.p_mw[net.gen.in_service]]


def their_flows(net):
    return [*net.res_line.p_from_mw[net.line.in_service], *net.res_trafo.p_hv_mw]


def test_the_built_in_network_has_ieee_numbers_and_pandapowers_flows(ieee14):
    network, net = read_network("ieee14"), copy.deepcopy(ieee14)
    assert network.load_mw[network.node(3, "")] == pytest.approx(94.2)
    assert [network.bus_name(unit.node) for unit in network.generators] == ["1", "2", "3", "6", "8"]
    net.gen.p_mw = [10.0, 20, 30, 40]
    pp.rundcpp(net)
    assert flows_at(network, their_powers(net)) == pytest.approx(their_flows(net), abs=1e-7)


def test_a_script_and_a_mat_file_give_pandapowers_flows(tmp_path):
    network = read(tmp_path, RING)
    assert read_network(saved_ring(tmp_path)) == network
    net = from_mpc(str(saved_ring(tmp_path)))
    pp.rundcpp(net)
    assert len(net.trafo) == 1
    assert flows_at(network, their_powers(net))[[0, 1, 2, 4, 3]] == pytest.approx(their_flows(net), abs=1e-7)


def test_flows_and_dispatch_of_a_json_file_agree_with_pandapower(tmp_path, ieee14):
    net = copy.deepcopy(ieee14)
    net.trafo.loc[0, "shift_degree"] = 4.0
    net.line.loc[3, "in_service"] = False
    net.line.loc[0, ["parallel", "max_i_ka"]] = 2, 0.25
    pp.create_line_from_parameters(net, 8, 13, 1, 5e-5, 2e-4, 0, 1e4, max_loading_percent=100)
    pp.create_sgen(net, 9, 7, controllable=False)
    pp.to_json(net, str(tmp_path / "net.json"))
    network = read_network(tmp_path / "net.json")
    assert "index 0 is bus 1" in network.notes[0]
    net.gen.p_mw = [10.0, 20, 30, 40]
    pp.rundcpp(net)
    assert flows_at(network, their_powers(net)) == pytest.approx(their_flows(net), abs=1e-7)

    pp.rundcopp(net)
    schedule = Dispatch(network).schedule(np.zeros(14))
    assert net.res_line.loading_percent[0] == pytest.approx(100, abs=1e-3)
    assert schedule.power_mw == pytest.approx(their_powers(net), abs=1e-3)
    assert schedule.flow_mw == pytest.approx(their_flows(net), abs=1e-3)


def test_switches_wards_and_three_winding_transformers(tmp_path):
    net = example_multivoltage()
    pp.to_json(net, str(tmp_path / "net.json"))
    network = read_network(tmp_path / "net.json")
    net.gen.p_mw *= 0.3
    pp.rundcpp(net)
    lines = flows_at(network, their_powers(net))[: len(net.line)]
    assert lines == pytest.approx(net.res_line.p_from_mw.to_numpy(), abs=1e-6)
    assert np.isinf(network.branch_values("limit_mw")).all()


def test_a_json_file_imports_and_calls_nothing(tmp_path, monkeypatch, ieee14):
    (tmp_path / "planted_module.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    stored = json.loads(pp.to_json(ieee14))
    planted = {"_module": "planted_module", "_class": "Thing", "_object": "{}"}
    table = json.loads(stored["_object"]["load"]["_object"])
    table["data"][0][0] = planted
    stored["_object"]["load"].update(_object=json.dumps(table), _module="planted_module")
    stored["_object"].update(name=planted, extra=planted)
    assert sum(read(tmp_path, json.dumps(stored), "net.json").load_mw) == pytest.approx(259)
    assert "planted_module" not in sys.modules


def test_a_piecewise_cost_loads_the_cheaper_segments_first(tmp_path):
    text = chain().replace("100 0];", "100 0; 2 0 0 0 0 1 100 1 100 0];")
    text = text.replace("[2 0 0 2 10 0]", "[1 0 0 3 0 0 20 100 100 2500; 2 0 0 2 10 0 0 0 0 0]")
    assert Dispatch(read(tmp_path, text)).schedule(np.zeros(3)).power_mw == pytest.approx([20, 30], abs=1e-4)


@pytest.mark.parametrize("places", [2, 3, 5])
def test_a_cost_that_is_convex_but_for_rounding(tmp_path, places):
    powers = np.linspace(20, 100, 8)
    points = np.c_[powers, 300 + 17.3 * powers].round(places)
    assert (np.diff(np.diff(points[:, 1]) / np.diff(points[:, 0])) < 0).any()

    def lines():
        row = " ".join(map(str, points.ravel().tolist()))
        return np.array(read(tmp_path, chain().replace("2 0 0 2 10 0", f"1 0 0 8 {row}")).generators[0].lines)

    assert (lines() @ [powers, np.ones(8)]).max(axis=0) == pytest.approx(
        300 + 17.3 * powers, abs=20 / 10**places
    )
    points[3, 1] += 0.5
    with pytest.raises(InputError, match="Give a convex cost"):
        lines()


def test_a_feeder_s_conversion_from_ohms_and_kilowatts(tmp_path):
    ohms = RING + "Vbase=mpc.bus(1,10)*1000; Sbase = mpc.baseMVA * 1e6;\ndefine_constants;\n"
    ohms += "mpc.branch(:, [BR_R, BR_X]) = mpc.branch(:, [3 4]) / (Vbase^2 / Sbase);\n"
    network = read(
        tmp_path,
        ohms + "mpc.bus(:,[PD QD]) = mpc.bus(:,[PD QD])/1E3;\npf = 0.9;\nmpc.bus(:,PD) = mpc.bus(:,PD)*pf",
    )
    assert network.branches[0].reactance == pytest.approx(0.1 * 50 / 110**2)
    assert network.load_mw == pytest.approx([0, 2.027, 0.045, 0.018])
    for old, new, message in (
        ("^2", "^3", "is code"),
        ("Vbase=", "%", "not set above"),
        ("[3 4]", "[4 3]", "is code"),
    ):
        with pytest.raises(InputError, match=message):
            read(tmp_path, ohms.replace(old, new))


def test_a_script_as_people_write_it(tmp_path):
    text = RING.replace("10 3  0", "10, 3, ... the slack\n 0d0").replace("0.9;", "0.9").replace("\n", "\r\n")
    (tmp_path / "CASE.M").write_bytes((text + "%{\nmpc.baseMVA = 1;\n%}\n").encode("utf-16"))
    assert read_network(tmp_path / "CASE.M") == read(tmp_path, RING, "clean.m")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mpc.gencost", "mpc.branch(:, 4) = mpc.branch(:, 4) / 2;\nmpc.gencost", "line 5: .* is code"),
        ("mpc.gencost", "mpc.bus(2, 3) = 5;\nmpc.gencost", "is code"),
        ("= 100;", "= 50*2;", "not a plain number"),
        ("2 3 0.1", "2 7 0.1", "branch, row 2: there is no bus 7"),
        ("2 3 0.1 0.2", "2 3 0.1 0", "branch 2-3 has the reactance 0"),
        ("2 3 0.1 0.2", "2 3 0,1 0.2", "row 2 has 12 values"),
        ("3 1 0 0 0]", "3 1 0 0 0; 4 1 9 0 0]", "2 islands.* bus 4"),
        ("3 1 0 0 0]", "2 1 0 0 0]", "used once"),
        ("2 1 0 0 0", "2 1 NaN 0 0", "row 2: Pd is nan"),
        ("2 10 0]", "4 1 1 10 0]", "degree 3"),
        ("2 10 0]", "3 -1 10 0]", "concave"),
        ("2 10 0];", "2 10", "never ends"),
        ("mpc.gen =", "mpc.other =", "has no gen"),
    ],
)
def test_a_faulty_case_is_explained(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, chain().replace(old, new))


def test_an_idle_island_is_left_out_with_a_note(tmp_path):
    network = read(tmp_path, chain().replace("mpc.bus = [", "mpc.bus = [9 1 0 0 0; "))
    assert network.branches == read(tmp_path, chain()).branches
    assert "bus 9 is cut off" in network.notes[0]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("net.P", "is a pickle"),
        ("net.xlsx", "not a kind"),
        ("net.raw", "PSS/E"),
        ("net.mat", "MAT-file"),
        ("net.json", "no table"),
    ],
)
def test_other_files_are_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "[]", name)
