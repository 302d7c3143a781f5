"""Measures the solver on folders of instances, and prints docs/benchmarks.md. Run it on a quiet machine."""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean

ROOT = Path(__file__).resolve().parent.parent
COORDINATOR = ROOT / "target/release/coordinator"
SHARES = [1 / 16, 1 / 4, 1.0]
ABLATION_SHARE = 1 / 4
ABLATIONS = {
    "`pro-lns`": "",
    "starts by the rule": "--construction rule",
    "random starts": "--construction random",
    "no prices": "--no-bound",
    "no prices, starts by the rule": "--no-bound --construction rule",
    "no prices, random starts": "--no-bound --construction random",
    "`paper-lns`": "--no-bound --method paper-lns",
    "`ga`": "--no-bound --method ga",
    "`policy`": "--no-bound --method policy",
    "`atc`": "--no-bound --method atc",
    "`rule`": "--no-bound --method rule",
}


@dataclass
class Result:
    objective: float
    bound: float
    seconds: float
    megabytes: float


def solve(
    path: Path, limit: float, seed: int, flags: str, budget: str = "--time-limit", binary: Path = COORDINATOR
) -> Result:
    with tempfile.TemporaryDirectory() as out:
        command = [str(binary), "solve", str(path), "--out", out, budget, str(limit), "--seed", str(seed)]
        started = time.monotonic()
        quiet = os.environ | {"PROLNS_LOG": "error"}
        process = subprocess.Popen([*command, *flags.split()], stdout=subprocess.DEVNULL, env=quiet)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - started
        if status:
            sys.exit(f"{path} was not solved")
        schedule = json.loads(next(Path(out).glob("*.schedule.json")).read_text())
    return Result(schedule["objective"], schedule["lower_bound"] or 0, seconds, usage.ru_maxrss / 1024)


def gap(objective: float, bound: float) -> float:
    return 100 * (1 - bound / objective) if objective else 0


@dataclass
class Case:
    path: Path
    limit: float
    threads: int
    results: dict[tuple[float, str, int], Result] = field(default_factory=dict)

    def run(self, share: float, flags: str, seeds: int) -> list[Result]:
        for seed in range(seeds):
            if (share, flags, seed) not in self.results:
                result = solve(self.path, share * self.limit, seed, f"--threads {self.threads} {flags}")
                self.results[share, flags, seed] = result
        return [self.results[share, flags, seed] for seed in range(seeds)]

    def best_bound(self) -> float:
        return max(result.bound for result in self.results.values())

    def mean_gap(self, results: list[Result]) -> float:
        return mean(gap(result.objective, self.best_bound()) for result in results)


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def per_instance(cases: list[Case], seeds: int, peer: dict[str, float | None]) -> str:
    rows, means = [], []
    for case in cases:
        results = case.run(1, "", seeds)
        gaps = [gap(result.objective, result.bound) for result in results]
        means.append(mean(gaps))
        row = [case.path.stem, f"{case.limit:g}", f"{mean(result.objective for result in results):.6f}"]
        row += [f"{mean(gaps):.2f}%", f"{min(gaps):.2f} to {max(gaps):.2f}%"]
        if peer:
            theirs = peer.get(case.path.stem)
            # The peer rounds its costs, so a difference this small is a tie.
            behind = sum(result.objective > theirs * (1 + 1e-5) for result in results) if theirs else 0
            verdict = f"{max(gap(theirs, case.best_bound()), 0):.2f}%" if theirs else "no schedule"
            row += [verdict, str(behind)] if case.path.stem in peer else ["not run", ""]
        rows.append(row)
    header = ["Instance", "Limit, s", "Objective", "Certified gap", "Over the seeds"]
    header += ["Peer's gap", "Seeds behind the peer"] if peer else []
    return (
        table(header, rows) + f"\n\nThe mean certified gap is **{mean(means):.2f}%**, and the worst {max(means):.2f}%."
    )


def across_sets(sets: dict[str, list[Case]], first: str, rows: dict[str, tuple[float, str, int]]) -> str:
    def cells(setting: tuple[float, str, int]) -> list[str]:
        return [f"{mean(case.mean_gap(case.run(*setting)) for case in cases):.2f}%" for cases in sets.values()]

    return table([first, *sets], [[label, *cells(setting)] for label, setting in rows.items()])


def kernels() -> str:
    with tempfile.TemporaryDirectory() as home:
        command = ["cargo", "bench", "--quiet", "--package", "prolns-solver", "--bench", "kernels"]
        subprocess.run(command, cwd=ROOT, env=os.environ | {"CRITERION_HOME": home}, stdout=sys.stderr, check=True)

        def microseconds(group: str, jobs: int) -> float:
            folder = Path(home, group, "jobs", str(jobs), "new")
            count = json.loads((folder / "benchmark.json").read_text())["throughput"]["Elements"]
            return float(json.loads((folder / "estimates.json").read_text())["median"]["point_estimate"] / count / 1e3)

        groups = ["moves", "sweeps", "greedy constructions"]
        times = [(group, microseconds(group, 100), microseconds(group, 1000)) for group in groups]
    rows = [[group, f"{small:,.0f}", f"{large:,.0f}", f"{large / small:.1f}"] for group, small, large in times]
    return table(["Microseconds each", "100 jobs", "1,000 jobs", "Ratio"], rows)


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), "an unnamed CPU")
    return f"{os.cpu_count()} logical CPUs of {model}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", help="each holds one set of instances")
    parser.add_argument("--limits", type=Path, help="a CSV with columns instance and seconds; it also picks the files")
    parser.add_argument("--time-limit", type=float, default=3, help="the seconds without --limits")
    parser.add_argument(
        "--peer", type=Path, help="another solver's results: a line of JSON with name and objective each"
    )
    parser.add_argument("--peer-name", default="another solver")
    parser.add_argument("--about", default="", help="a paragraph that credits and describes the instances")
    parser.add_argument("--sections", "--floors", type=Path, nargs="*", default=[], help="from the other scripts")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--ablation-seeds", type=int, default=2)
    parser.add_argument("--threads", type=int, default=2)
    args = parser.parse_args()

    listed = csv.DictReader(args.limits.read_text().splitlines()) if args.limits else []
    limits = {row["instance"]: float(row["seconds"]) for row in listed}
    peer_rows = map(json.loads, args.peer.read_text().splitlines() if args.peer else [])
    peer = {row["name"]: row["objective"] for row in peer_rows}

    def cases_in(folder: Path) -> list[Case]:
        paths = [path for path in sorted(folder.iterdir()) if not limits or path.stem in limits]
        return [Case(path, limits.get(path.stem, args.time_limit), args.threads) for path in paths]

    sets = {folder.name: cases_in(folder) for folder in args.folders}
    sections = [f"### {name}\n\n{per_instance(cases, args.seeds, peer)}" for name, cases in sets.items()]
    by_time = {f"{share:g} of the limit": (share, "", args.seeds) for share in SHARES}
    by_part = {label: (ABLATION_SHARE, flags, args.ablation_seeds) for label, flags in ABLATIONS.items()}
    figures = {
        "hardware": hardware(),
        "threads": args.threads,
        "seeds": args.seeds,
        "ablation_seeds": args.ablation_seeds,
        "peer": f"The peer is {args.peer_name}. Its gap is to our best bound." if peer else "",
        "instances": "\n\n".join(sections),
        "by_time": across_sets(sets, "Time", by_time),
        "by_part": across_sets(sets, "Solver", by_part),
        "sections": "\n\n".join(path.read_text().strip() for path in args.sections),
        "kernels": kernels(),
        "about": args.about,
    }
    runs = [(share * c.limit, r) for cases in sets.values() for c in cases for (share, *_), r in c.results.items()]
    figures["runs"] = len(runs)
    figures["overrun"] = f"{max(result.seconds - limit for limit, result in runs):.2f}"
    figures["late"] = sum(result.seconds > 1.1 * limit + 0.1 for limit, result in runs)
    print(Path(__file__).with_name("page.md").read_text().format(**figures), end="")


if __name__ == "__main__":
    main()
