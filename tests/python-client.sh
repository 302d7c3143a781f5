#!/usr/bin/env bash
# Runs the Python client against a real coordinator and worker, and has the checker judge its answers.
set -euo pipefail
cd "$(dirname "$0")/.."
bin=target/release
scratch=$(mktemp -d)
trap 'kill $(jobs -p); wait; rm -rf "$scratch"' EXIT

clients/python/generate.sh "$scratch/python"
"$bin/coordinator" serve --state "$scratch/state" --connection "$scratch/connection.json" &
"$bin/worker" --connection "$scratch/connection.json" &
"$bin/coordinator" status --connection "$scratch/connection.json" --patience 30 >/dev/null

instances=(examples/*.json tests/samples/v[23]/shops/*.json)
PYTHONPATH=$scratch/python python3 clients/python/solve.py "${instances[@]}" --time-limit 0.3 \
    --connection "$scratch/connection.json" >"$scratch/answers.jsonl"

python3 - "$scratch" <<'PYTHON'
import json, sys
for line in open(f"{sys.argv[1]}/answers.jsonl"):
    answer = json.loads(line)
    with open(f"{sys.argv[1]}/{answer['label']}.json", "w") as file:
        json.dump(answer["schedule"] | answer["schedule"]["figures"], file)
PYTHON
for instance in "${instances[@]}"; do
    "$bin/coordinator" verify "$instance" "$scratch/${instance##*/}" >/dev/null
done
echo "python: ${#instances[@]} passed, 0 failed"
