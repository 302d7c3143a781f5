"""Solves shops with set-ups and waits with PyJobShop, for the least tardiness, and prints a line of JSON for each.

PyJobShop counts a set-up in elapsed time, has no first set-up and no carbon, so a shop that needs those is refused.
Each objective is that of `coordinator verify`, at weights 0,1.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import peer
from pyjobshop import Model

Json = dict[str, Any]
# Times and weights must be whole numbers.
TICKS_A_MINUTE = 1000
WEIGHT_SCALE = 1000


def ticks(minutes: float | None) -> int:
    return round(TICKS_A_MINUTE * (minutes or 0))


def lacked(instance: Json) -> str | None:
    """What the instance has that the model would leave out."""
    for machine in instance["machines"]:
        if any(machine.get(key) for key in ("shifts", "closed", "available_from")):
            return "a calendar"
        if (machine.get("setups") or {}).get("initial") is not None:
            return "a first set-up"
    operations = (operation for job in instance["jobs"] for operation in job["operations"])
    return "an operation of no length" if any(0 in each["machines"].values() for each in operations) else None


def setup_minutes(setups: Json, before: str, after: str) -> float:
    unlisted = 0 if before == after else setups.get("default", 0)
    return float(setups.get("minutes", {}).get(before, {}).get(after, unlisted))


def build(instance: Json) -> Model:
    """Its tasks are the instance's operations, in order."""
    model = Model()
    resources = [model.add_machine(name=machine["name"]) for machine in instance["machines"]]
    steps = []
    for job in instance["jobs"]:
        due = job.get("due")
        weight = 0 if due is None else round(WEIGHT_SCALE * job["penalty_per_minute"])
        in_time = ticks(due) - ticks(job["operations"][-1].get("wait_after"))
        order = model.add_job(weight=weight, release_date=ticks(job["release"]), due_date=in_time)
        for index, operation in enumerate(job["operations"]):
            steps.append((model.add_task(order), operation))
            if index:
                (earlier, done), (later, _) = steps[-2:]
                model.add_end_before_start(earlier, later, delay=ticks(done.get("wait_after")))

    for resource, machine in zip(resources, instance["machines"], strict=True):
        users = [(task, operation) for task, operation in steps if machine["name"] in operation["machines"]]
        for task, operation in users:
            model.add_mode(task, resource, ticks(operation["machines"][machine["name"]]))
            for other, following in users if machine.get("setups") else []:
                minutes = setup_minutes(machine["setups"], operation.get("family", ""), following.get("family", ""))
                if other is not task and minutes:
                    model.add_setup_time(resource, task, other, ticks(minutes))
    model.set_objective(weight_total_tardiness=1)
    return model


def solve(path: Path, args: argparse.Namespace) -> Json:
    def coordinator(*words: str | Path) -> Json:
        return dict(json.loads(subprocess.run([args.coordinator, *words], check=True, stdout=subprocess.PIPE).stdout))

    instance = coordinator("convert", path)
    if cause := lacked(instance):
        sys.exit(f"{path} has {cause}")
    result = build(instance).solve(time_limit=args.time_limit, num_workers=args.workers, display=False)
    outcome = {"name": path.stem, "objective": None, "status": result.status.value, "seconds": result.runtime}
    if not result.best.tasks:
        return outcome
    names = [(job["name"], index + 1) for job in instance["jobs"] for index in range(len(job["operations"]))]
    rows = [
        {"job": job, "operation": number, "machine": instance["machines"][task.resources[0]]["name"]}
        | {"start": task.start / TICKS_A_MINUTE, "end": task.end / TICKS_A_MINUTE}
        for (job, number), task in zip(names, result.best.tasks, strict=True)
    ]
    schedule = {"weights": {"carbon": 0, "tardiness": 1}, "baselines": instance["baselines"], "operations": rows}
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump({"format": "cafjsp-t-schedule/1"} | schedule, file)
        file.flush()
        return outcome | {"objective": coordinator("verify", path, file.name)["objective"]}


if __name__ == "__main__":
    peer.run(__doc__, solve)
