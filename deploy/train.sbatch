#!/usr/bin/env bash
#SBATCH --job-name=prolns-train
#SBATCH --requeue
#SBATCH --signal=B:USR1@90
#SBATCH --open-mode=append
#
# usage: sbatch [SBATCH OPTIONS] deploy/train.sbatch --out DIR [FLAGS OF coordinator train]
# The learner runs on the job's first node with a GPU, or else its first node. Workers run on the rest.
set -euo pipefail

# Slurm runs a copy of this script, so it is asked where the original is.
deploy=$(dirname "$(scontrol show job "${SLURM_JOB_ID:?submit this with sbatch}" | sed -n 's/^ *Command=\(.*\.sbatch\).*/\1/p')")
# shellcheck source=deploy/slurm-job.sh
source "$deploy/slurm-job.sh"

with_gpu=$(scontrol show job --details "$SLURM_JOB_ID" | sed -n '/^ *Nodes=.*GRES=.*gpu/{s/^ *Nodes=\([^ ]*\).*/\1/p}')
mapfile -t candidates < <(scontrol show hostnames "$(paste -sd, <<<"${with_gpu:-${nodes[0]}}")")
learner=${candidates[0]}
mapfile -t rest < <(printf '%s\n' "${nodes[@]}" | grep -vFx "$learner")

# A job that was given a GPU must not quietly train without it.
flags=${with_gpu:+--device=cuda} start_peer trainer "$learner"
start_peer worker "${rest[@]:-$learner}"
run_main coordinator train --resume "${listen[@]}" "$@"
