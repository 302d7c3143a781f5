"""The command line that the peers share."""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any


def run(description: str | None, solve: Callable[[Path, argparse.Namespace], dict[str, Any]]) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("instances", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--workers", type=int, default=8, help="with fewer, CP-SAT leaves out some of its searches")
    parser.add_argument("--coordinator", type=Path, default=Path(__file__).parent.parent / "target/release/coordinator")
    args = parser.parse_args()
    for path in args.instances:
        print(json.dumps(solve(path, args)), flush=True)
