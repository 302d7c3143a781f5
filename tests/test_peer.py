"""The CP-SAT and PyJobShop peers solve the same problem as Pro-LNS."""

import json
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHOP = {
    "machines": [{"name": "Old", "power_kw": 20}, {"name": "New", "power_kw": 5, "available_from": 12.5}],
    "jobs": [
        {"name": "A", "due": 30, "penalty_per_minute": 2, "operations": [{"Old": 10, "New": 12}, {"New": 7.25}]},
        {"name": "B", "release": 4, "due": 20, "operations": [{"Old": 9, "New": 6}]},
        {"name": "C", "operations": [{"Old": 3, "New": 8}]},
    ],
}


def test_cp_sat_proves_the_optimum_that_pro_lns_finds(coordinator, tmp_path):
    instance = tmp_path / "shop.json"
    instance.write_text(json.dumps(SHOP))
    command = [ROOT / "target/peer-venv/bin/python", "-B", ROOT / "benchmarks/cpsat.py", instance]
    peer = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    coordinator("solve", instance, "--iterations", 2000, "--out", tmp_path)
    ours = json.loads((tmp_path / "shop.schedule.json").read_text())
    assert peer["status"] == "OPTIMAL"
    assert peer["objective"] == pytest.approx(ours["objective"], rel=1e-6)
    assert peer["objective"] < 0.99 * peer["rule"]


@pytest.mark.parametrize(
    ("operation", "key"),
    [
        ({"machines": {"Old": 5}, "wait_after": 2}, "wait_after"),
        ({"machines": {"Old": {"minutes": 5, "power_kw": 0}}}, "a mode's power_kw"),
    ],
)
def test_cp_sat_refuses_what_its_model_lacks(tmp_path, operation, key):
    instance = tmp_path / "shop.json"
    instance.write_text(json.dumps(SHOP | {"format": "cafjsp-t/2", "jobs": [{"name": "A", "operations": [operation]}]}))
    command = [ROOT / "target/peer-venv/bin/python", "-B", ROOT / "benchmarks/cpsat.py", instance]
    peer = subprocess.run(command, capture_output=True, text=True)
    assert peer.returncode == 1 and f"has {key}, which this model lacks" in peer.stderr


def test_the_hint_is_whole_and_is_the_rules_schedule(coordinator, tmp_path):
    instance = tmp_path / "shop.json"
    instance.write_text(json.dumps(SHOP))
    instance.write_text(coordinator("convert", instance))
    coordinator("solve", instance, "--method", "rule", "--out", tmp_path)
    program = """
import json, sys
from cpsat import COST_SCALE, ShopModel, cp_model
shop, solver = ShopModel(*(json.load(open(path)) for path in sys.argv[1:])), cp_model.CpSolver()
solver.parameters.fix_variables_to_their_hinted_value = True
assert solver.solve(shop.model) == cp_model.OPTIMAL
assert len(shop.model.proto.solution_hint.vars) == len(shop.model.proto.variables)
assert abs(solver.objective_value / COST_SCALE - 1) < 1e-6
"""
    command = [ROOT / "target/peer-venv/bin/python", "-B", "-c", program, instance, tmp_path / "shop.schedule.json"]
    subprocess.run(command, check=True, cwd=ROOT / "benchmarks")


def test_pyjobshop_proves_the_optimum_that_pro_lns_finds(coordinator, tmp_path):
    setups = {"default": 4, "minutes": {"red": {"white": 15}}}
    machines = [{"name": name, "power_kw": 1, "setups": setups} for name in ("Old", "New")]
    jobs = [
        {
            "name": colour + str(due),
            "due": due,
            "release": due % 3,
            "operations": [
                {"family": colour, "wait_after": 2.5, "machines": {"Old": 9, "New": 5}},
                {"family": "red", "wait_after": 1, "machines": {"New": 3}},
            ],
        }
        for colour, due in [("red", 10), ("white", 14), ("blue", 20)]
    ]
    instance = tmp_path / "shop.json"
    instance.write_text(json.dumps({"format": "cafjsp-t/2", "machines": machines, "jobs": jobs}))
    command = [ROOT / "target/peer-venv/bin/python", "-B", ROOT / "benchmarks/setups_peer.py", instance]
    peer = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    coordinator("solve", instance, "--iterations", 500, "--weights", "0,1", "--out", tmp_path)
    ours = json.loads((tmp_path / "shop.schedule.json").read_text())
    assert peer["status"] == "Optimal"
    assert peer["objective"] == pytest.approx(ours["objective"]) and ours["objective"] > 0
