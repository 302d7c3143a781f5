"""Measures the solver on sets with a best known objective, and prints that section of docs/benchmarks.md."""

import argparse
import csv
import json
from pathlib import Path
from statistics import mean

from solver import gap, solve, table

# A Lawrence objective can be next to nothing, so an excess there is a share of at least this.
LEAST_BASE = {"lawrence": 500.0}
RIVALS = ["rule", "atc", "policy", "paper-lns", "ga"]


def against_best(folder: Path, known: list[dict[str, str]], args: argparse.Namespace) -> str:
    peer = {row["name"]: row for row in map(json.loads, args.peer.read_text().splitlines() if args.peer else [])}
    has_peer = any(case["instance"] in peer for case in known)
    rows, excesses, gaps = [], [], []
    for case in known:
        path, limit, best = folder / f"{case['instance']}.json", float(case["seconds"]), float(case["best"])
        flags = f"--threads {args.threads} --weights {case['w_carbon']},{1 - float(case['w_carbon']):g}"
        results = [solve(path, limit, seed, flags) for seed in range(args.seeds)]
        percent = max(best, LEAST_BASE.get(folder.name, 0)) / 100
        own = [(result.objective - best) / percent for result in results]
        excesses.append(mean(own))
        gaps.append(mean(gap(result.objective, result.bound) for result in results))
        row = [path.stem, f"{limit:g}", f"{best:.7g}", f"{mean(own):+.2f}%", f"{min(own):+.2f} to {max(own):+.2f}%"]
        rivals = [solve(path, limit, 0, f"{flags} --no-bound --method {method}") for method in RIVALS]
        row += [f"{gaps[-1]:.1f}%", *(f"{(rival.objective - best) / percent:+.0f}%" for rival in rivals)]
        if has_peer:
            theirs = peer[path.stem]
            proof = ", proved" if theirs["status"] == "Optimal" else ""
            row.append(f"{100 * (theirs['objective'] / best - 1):+.2f}% in {theirs['seconds']:.1f} s{proof}")
        rows.append(row)
    header = ["Instance", "Limit, s", "Best known", "Above it", "Over the seeds", "Certified gap"]
    header += [f"`{method}`" for method in RIVALS] + ["PyJobShop"] * has_peer
    summary = f"The mean is **{mean(excesses):+.2f}%**, and the mean certified gap {mean(gaps):.1f}%."
    return f"### {folder.name}\n\n{table(header, rows)}\n\n{summary}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("best", type=Path, help="a CSV with columns set, instance, w_carbon, seconds and best")
    parser.add_argument("folders", type=Path, nargs="+", help="each holds the set of its name")
    parser.add_argument("--peer", type=Path, help="the output of setups_peer.py")
    parser.add_argument("--about", default="", help="a paragraph that credits and describes the instances")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--threads", type=int, default=2)
    args = parser.parse_args()

    known = list(csv.DictReader(args.best.read_text().splitlines()))
    sets = [against_best(folder, [row for row in known if row["set"] == folder.name], args) for folder in args.folders]
    method = (
        "`benchmarks/floors.py BEST.csv FOLDER... --peer RESULTS.jsonl` prints this section, and\n"
        "`benchmarks/setups_peer.py INSTANCE...` the peer's results. Percentages are above the best known objective,\n"
        f"for `pro-lns` over {args.seeds} seeds and for the other methods over one."
    )
    print("\n\n".join(["## Against the best known", method, args.about, *sets]))


if __name__ == "__main__":
    main()
