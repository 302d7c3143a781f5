"""Measures the solver on large generated shops, and prints that section of docs/benchmarks.md, on a quiet machine."""

import argparse
import subprocess
import tempfile
from pathlib import Path
from statistics import mean

from solver import COORDINATOR, gap, solve, table

CENTRES = "--family work-centre --tightness 0.8"
FLOOR = "--family floor"
# The flags of `generate`, the jobs, and the seconds.
SHOPS = [
    (CENTRES, 100, 10),
    (CENTRES, 1000, 10),
    (CENTRES, 10000, 60),
    (FLOOR, 600, 10),
    (FLOOR, 6000, 10),
    (FLOOR, 6000, 60),
    (f"{FLOOR} --hourly", 600, 10),
    (f"{FLOOR} --hourly", 6000, 10),
]
RULES_SECONDS = 20


def generate(folder: Path, flags: str, jobs: int) -> Path:
    path = folder / "shop.json"
    with path.open("w") as file:
        recipe = f"generate {flags} --jobs {jobs} --machines 60 --seed 1"
        subprocess.run([COORDINATOR, *recipe.split()], stdout=file, check=True)
    return path


def by_size(folder: Path, threads: int) -> str:
    rows = []
    for flags, jobs, limit in SHOPS:
        path = generate(folder, flags, jobs)
        rules = [solve(path, RULES_SECONDS, 0, f"--method {rule} --no-bound --no-reports") for rule in ("rule", "atc")]
        ours = solve(path, limit, 0, f"--threads {threads}")
        gaps = [gap(min(rule.objective for rule in rules), ours.objective), gap(ours.objective, ours.bound)]
        row = [f"`{flags}`", f"{jobs:,}", str(limit), *(f"{own:.1f}%" for own in gaps)]
        rows.append([*row, f"{ours.seconds:.1f}", f"{ours.megabytes:.0f}"])
    header = ["Shop", "Jobs", "Limit, s", "Below the better of `rule` and `atc`", "Certified gap"]
    return table([*header, "Wall time, s", "Peak memory, MB"], rows)


def by_threads(path: Path, flags: str, limit: float, seeds: int) -> str:
    def cell(threads: int, seconds: float) -> str:
        return (
            f"{mean(solve(path, seconds, seed, f'{flags} --threads {threads}').objective for seed in range(seeds)):.4f}"
        )

    limits = [limit / 2, limit]
    rows = [[str(threads), *(cell(threads, seconds) for seconds in limits)] for threads in (1, 2)]
    return table(["Threads", *(f"Objective in {seconds:g} s" for seconds in limits)], rows)


def by_starts(path: Path, flags: str, iterations: int) -> str:
    results = {
        starts: solve(path, iterations, 0, f"{flags} --starts {starts}", "--iterations") for starts in (2, 8, 32)
    }
    rows = [[str(starts), f"{result.objective:.4f}"] for starts, result in results.items()]
    return table(["Starts", f"Objective with `--iterations {iterations}`"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shop", type=Path, help="a large shop on which to compare threads and starts")
    parser.add_argument("--weights", default="0.5,0.5", help="for that shop")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--iterations", type=int, default=200_000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--threads", type=int, default=2)
    args = parser.parse_args()

    flags = f"--weights {args.weights} --no-reports"
    with tempfile.TemporaryDirectory() as folder:
        paragraphs = [
            "## Large shops",
            "`benchmarks/large.py SHOP` prints this section. The shops are `generate --machines 60 --seed 1`, with\n"
            "one run each. Wall time and memory are the whole process's, reports included.",
            by_size(Path(folder), args.threads),
            "### More threads",
            f"On {args.shop.stem}, with `--weights {args.weights}`. Timed runs are means over {args.seeds} seeds.\n"
            "A start stands for a thread: under `--iterations` each has the same work however many there are.",
            by_threads(args.shop, flags, args.time_limit, args.seeds),
            by_starts(args.shop, flags, args.iterations),
        ]
    print("\n\n".join(paragraphs))


if __name__ == "__main__":
    main()
