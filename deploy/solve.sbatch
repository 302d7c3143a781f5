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
deploy=$(dirname "$(scontrol show job "${SLURM_JOB_ID:?submit this with sbatch}" | sed -n 's/^ *Command=\(.*\.sbatch\).*/\1/p')")
# shellcheck source=deploy/slurm-job.sh
source "$deploy/slurm-job.sh"

state=$out/.state-$SLURM_JOB_ID
start_helper coordinator serve --state "$state" "${listen[@]}"
start_peer worker "${nodes[@]}"
run_main coordinator solve --connection "$connection" --key "slurm-$SLURM_JOB_ID" "$@"
rm -rf "$state"
