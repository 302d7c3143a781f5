#!/usr/bin/env bash
# Runs the scripts in deploy/ on a real Slurm, requeues them in mid-run, and checks what they leave.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
coordinator=$root/target/release/coordinator
if [[ $(id -u) != 0 ]] || ! command -v slurmctld slurmd sbatch munged >/dev/null; then
    echo "error: this needs root, and the packages slurmctld, slurmd, slurm-client and munge" >&2
    exit 1
fi
scratch=$(mktemp -d)
passed=0

fail() {
    echo "FAILED: $*" >&2
    tail -n 30 "$scratch"/*.out "$scratch"/*.log >&2 || true
    exit 1
}

# usage: await WHAT COMMAND...
await() {
    local what=$1 deadline=$((SECONDS + 300))
    shift
    until "$@"; do
        ((SECONDS < deadline)) || fail "waited in vain until $what"
        sleep 0.2
    done
}

# usage: expect WHAT COMMAND...
expect() {
    local what=$1
    shift
    "$@" || fail "$what"
    echo "ok: $what"
    passed=$((passed + 1))
}

field() { scontrol show job "$1" | grep -o "\b$2=[^ ]*" | cut -d= -f2; }
is_in() { [[ $(field "$1" JobState) =~ ^($2)$ ]]; }
logged() { grep -qs -- "$2" "slurm-$1.out"; }
has_schedules() { (($(find "$1" -name '*.schedule.json' 2>/dev/null | wc -l) >= $2)); }
has_trained() { [[ -f $1/metrics.csv ]]; }

ends_as() {
    await "job $1 ends" is_in "$1" 'COMPLETED|FAILED|CANCELLED|TIMEOUT|NODE_FAIL'
    is_in "$1" "$2"
}

release() {
    await "job $1 is requeued" is_in "$1" PENDING
    # A node refuses a job that starts again within the second in which its credential was revoked.
    sleep 3
    scontrol update jobid="$1" StartTime=now
}

same_schedules() {
    local schedule
    for schedule in "$1"/*.schedule.json; do
        cmp "$schedule" "$2/${schedule##*/}" || return 1
    done
}

# shellcheck source=tests/slurm/cluster.sh
source "$root/tests/slurm/cluster.sh"
start_cluster
cd "$scratch"

echo "== Training on three nodes: requeued by hand, then by the warning signal"
training=(--steps 1000000 --seed 3 --set validation_instances=4)
job=$(sbatch --parsable --nodes=3 --cpus-per-task=1 "$root/deploy/train.sbatch" --out run "${training[@]}")
await "there is a checkpoint" has_trained run
scontrol requeue "$job"
release "$job"
await "the run resumes" logged "$job" 'resuming at update'
scancel --batch --signal=USR1 "$job"
release "$job"
expect "the training job completes" ends_as "$job" COMPLETED
expect "it was restarted twice" test "$(field "$job" Restarts)" = 2
expect "it resumed both times" test "$(grep -c 'resuming at update' "slurm-$job.out")" = 2
expect "the learner's threads follow the allocation" logged "$job" 'device cpu with 1 threads'
"$coordinator" train --out undisturbed --threads 1 "${training[@]}" >undisturbed.out 2>&1
expect "its policy is that of an undisturbed run" cmp run/policy.safetensors undisturbed/policy.safetensors

echo "== Solving on two nodes, requeued"
"$coordinator" generate --jobs 20 --machines 10 --tightness 0.6 --count 8 --out instances >/dev/null
solving=(instances --iterations 40000 --starts 2 --policy run/policy.safetensors)
job=$(sbatch --parsable --nodes=2 --cpus-per-task=1 "$root/deploy/solve.sbatch" "${solving[@]}" --out solved)
await "an instance is solved" has_schedules solved 1
scontrol requeue "$job"
release "$job"
expect "the solving job completes" ends_as "$job" COMPLETED
expect "it kept the answers that it had" logged "$job" 'resuming batch 1 with [1-7] of 8'
"$coordinator" solve "${solving[@]}" --out local >local.out 2>&1
expect "its schedules are those of a local solve" same_schedules local solved

echo "== The study on two nodes, requeued"
study=(instances/*-[01].json --quick --iterations 5000 --starts 2 --milp-limit 0)
job=$(sbatch --parsable --nodes=2 --cpus-per-task=1 "$root/deploy/study.sbatch" "${study[@]}" --out studied)
await "a trial is done" has_schedules studied 1
scontrol requeue "$job"
release "$job"
expect "the study completes" ends_as "$job" COMPLETED
expect "it kept the trials that it had" logged "$job" 'benchmark: [0-3] of 4 trials'
expect "it trained each policy once" test "$(grep -c 'trainer .* joined' "slurm-$job.out")" = 3
expect "its report names the workers" grep -q '2 workers with 2 threads' studied/report.html
"$coordinator" study "${study[@]}" --trainer-threads 1 --out studied-here >studied.out 2>&1
expect "its schedules are those of a local study" same_schedules studied-here/schedules studied/schedules

echo "== Three jobs that share one node"
one_node=(--parsable --nodes=1 --nodelist=n1)
first=$(sbatch "${one_node[@]}" --cpus-per-task=2 "$root/deploy/solve.sbatch" instances --time-limit 0.5 --out first)
second=$(sbatch "${one_node[@]}" "$root/deploy/train.sbatch" --out second --steps 20000)
third=$(sbatch "${one_node[@]}" "$root/deploy/solve.sbatch" missing.json --out third)
expect "a solving job completes on one node" ends_as "$first" COMPLETED
expect "its worker's threads follow the allocation" logged "$first" 'joined with 2 threads'
expect "it leaves every schedule" has_schedules first 8
expect "a training job completes beside it" ends_as "$second" COMPLETED
expect "bad input fails its job" ends_as "$third" FAILED
expect "with status 2" test "$(field "$third" ExitCode)" = 2:0

echo "== A failed step"
mkdir broken
ln -s "$coordinator" "$root/target/release/trainer" broken/
printf '#!/bin/sh\nexit 3\n' >broken/worker
chmod +x broken/worker
job=$(PROLNS_BIN=$scratch/broken sbatch --parsable --nodes=2 "$root/deploy/train.sbatch" --out doomed)
expect "a worker that fails fails the job" ends_as "$job" FAILED
expect "for that reason" logged "$job" 'Exited with exit code 3'

echo "slurm: $passed passed, 0 failed"
