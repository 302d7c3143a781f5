"""The CP-SAT peer solves the same problem as Pro-LNS."""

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
