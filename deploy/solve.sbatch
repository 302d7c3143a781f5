#!/usr/bin/env bash
#SBATCH --job-name=prolns-solve
#SBATCH --requeue
#SBATCH --signal=B:USR1@90
#SBATCH --open-mode=append
#
# usage: sbatch [SBATCH OPTIONS] deploy/solve.sbatch INPUT... --out DIR [FLAGS OF coordinator solve]
# A worker runs on every node. A requeued job keeps the answers that it had.
set -euo pipefail

# Slurm runs a copy of this script, so it is asked where the original is.
deploy=$(dirname "$(scontrol show job "${SLURM_JOB_ID:?submit this with sbatch}" | sed -n 's/^ *Command=\(.*\.sbatch\).*/\1/p' | head -n 1)")
# shellcheck source=deploy/slurm-job.sh
source "$deploy/slurm-job.sh"

key=(--key "slurm-$SLURM_JOB_ID")
if [[ " $* " == *" --resume "* ]]; then
    # The schedules in --out are then the record, and the batch differs at each start.
    key=()
    rm -rf "$state"
fi
start_service
run_main coordinator solve --connection "$connection" "${key[@]}" "$@"
rm -rf "$state"
