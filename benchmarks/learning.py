"""Measures what learning adds, and prints that section of docs/benchmarks.md. Run it on a quiet machine."""

import argparse
import csv
import json
import random
import subprocess
import tempfile
from pathlib import Path
from statistics import mean

from solver import COORDINATOR, solve, table

LARGE_JOBS = 300
SEARCH_SECONDS = 2
BOOK_JOBS = 100
TRAINING_BOOKS = 40
# One plan varies by several percent.
TEST_BOOKS = 200
SEARCHED_BOOKS = 16
TRAINING_SECONDS = 60
ALONE = "--method policy --no-bound"


def train(out: Path, flags: str) -> Path:
    subprocess.run([COORDINATOR, "train", "--out", out, *flags.split()], stdout=subprocess.DEVNULL, check=True)
    return out / "policy.safetensors"


def with_search(shops: list[tuple[Path, float]], untrained: Path, seeds: int) -> str:
    rows, gains = [], []
    for path, carbon in shops:
        flags = f"--threads 2 --no-reports --weights {carbon},{1 - carbon:g}"
        policies = (f"--policy {untrained}", "")
        alone = [solve(path, 60, 0, f"{flags} {ALONE} {policy}").objective for policy in policies]
        runs = [
            [solve(path, SEARCH_SECONDS, seed, f"{flags} {policy}") for policy in policies] for seed in range(seeds)
        ]
        searched = [mean(run[index].objective for run in runs) for index in (0, 1)]
        gains.append([100 * (1 - trained / before) for before, trained in (alone, searched)])
        cells = [f"{gains[-1][0]:+.1f}%", *(f"{objective:.4f}" for objective in searched), f"{gains[-1][1]:+.1f}%"]
        rows.append([path.stem, *cells])
    header = ["Instance", "Gain of the policy alone", "Solver, untrained", "Solver, trained", "Gain of the solver"]
    by_policy, by_solver = (mean(column) for column in zip(*gains, strict=True))
    return f"{table(header, rows)}\n\nThe mean gain is {by_policy:.1f}% alone, and **{by_solver:.1f}%** with search."


def write_books(plant: Path, folder: Path, seeds: range) -> list[Path]:
    """Each has some of the plant's orders, which arrive as often as its own do."""
    shop = json.loads(plant.read_text())
    span = max(job.get("release", 0) for job in shop["jobs"]) * BOOK_JOBS / len(shop["jobs"])
    folder.mkdir()
    for seed in seeds:
        rng, jobs = random.Random(seed), []
        for job in rng.sample(shop["jobs"], BOOK_JOBS):
            release = round(rng.uniform(0, span))
            jobs.append(job | {"release": release, "due": job["due"] - job.get("release", 0) + release})
        (folder / f"{seed}.json").write_text(json.dumps(shop | {"name": str(seed), "jobs": jobs}))
    return sorted(folder.iterdir())


def own_policy(plant: Path, earlier: Path, folder: Path) -> list[str]:
    folder.mkdir()
    write_books(plant, folder / "books", range(TRAINING_BOOKS))
    tests = write_books(plant, folder / "tests", range(TRAINING_BOOKS, TRAINING_BOOKS + TEST_BOOKS))
    own = train(folder / "run", f"--instances {folder / 'books'} --weights 0,1 --time-limit {TRAINING_SECONDS}")
    ways = [f"{ALONE} --policy {earlier}", ALONE, f"{ALONE} --policy {own}", ""]
    flags = "--threads 2 --no-reports --weights 0,1"

    def objective(way: str, books: list[Path]) -> float:
        return mean(solve(path, SEARCH_SECONDS, 0, f"{flags} {way}").objective for path in books)

    old, *new, best = (objective(way, tests[:SEARCHED_BOOKS]) for way in ways)
    closed = [f"{own:.4f} ({100 * (old - own) / (old - best):.0f}%)" for own in new]
    built_in, trained = (objective(way, tests) for way in ways[1:3])
    return [plant.stem, f"{old:.4f}", *closed, f"{best:.4f}", f"{100 * (1 - trained / built_in):+.1f}%"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "best", type=Path, help="a CSV with columns set, instance and w_carbon, beside the sets' folders"
    )
    parser.add_argument("plants", type=Path, nargs="+", help="large shops to draw order books from")
    parser.add_argument("--earlier", type=Path, required=True, help="the built-in policy of release 2c86acc")
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()

    cases = csv.DictReader(args.best.read_text().splitlines())
    shops = [(args.best.parent / case["set"] / f"{case['instance']}.json", float(case["w_carbon"])) for case in cases]
    large = [(path, carbon) for path, carbon in shops if len(json.loads(path.read_text())["jobs"]) >= LARGE_JOBS]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plants = [own_policy(plant, args.earlier, folder / plant.stem) for plant in args.plants]
        paragraphs = [
            "## What learning adds",
            "`benchmarks/learning.py BEST.csv PLANT... --earlier POLICY` prints this section. First, the built-in\n"
            f"policy against an untrained one with the same prior, on the shops of {LARGE_JOBS} jobs and more. The\n"
            f"solver has {SEARCH_SECONDS} s, and its objectives are means over {args.seeds} seeds.",
            with_search(large, train(folder / "untrained", "--steps 0"), args.seeds),
            "### A plant's own policy",
            f"One run of `train --time-limit {TRAINING_SECONDS} --weights 0,1` on {TRAINING_BOOKS} books, each of\n"
            f"{BOOK_JOBS} of a plant's orders with new releases. The objectives are means over {SEARCHED_BOOKS} other\n"
            "such books. In brackets is the share of the way from 2c86acc's policy to the search. The last column is\n"
            f"the gain of its own policy over the built-in one, on {TEST_BOOKS} books.",
            table(
                ["Plant", "2c86acc's policy", "Built in", "Its own", f"{SEARCH_SECONDS} s of search", "Gain"], plants
            ),
        ]
    print("\n\n".join(paragraphs))


if __name__ == "__main__":
    main()
