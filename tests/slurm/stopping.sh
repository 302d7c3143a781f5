# shellcheck shell=bash
# Which ways of stopping a job requeue it, and which do not.

: "${deploy:?}"

# Its nodes are taken for a moment, and it is given a GraceTime far longer than the test will wait.
preempt() { sbatch --quiet --partition=urgent --nodes=3 --exclusive --output=/dev/null --wrap=true; }

is_requeued() {
    await "job $1 stops" is_in "$1" 'PENDING|COMPLETED|FAILED|CANCELLED|PREEMPTED'
    is_in "$1" PENDING
}

has_logged_twice() { (($(grep -c -- "$2" "slurm-$1.out") >= 2)); }

echo "== A failed step"
stand_in broken worker <<<'exit 3'
job=$(PROLNS_BIN=$PWD/broken sbatch --parsable --nodes=2 "$deploy/train.sbatch" --out doomed)
expect "a worker that fails fails the job" ends_as "$job" FAILED
expect "for that reason" logged "$job" 'Exited with exit code 3'

echo "== Pre-emption"
job=$(sbatch --parsable --nodes=1 : --nodes=1 "$deploy/train.sbatch" --out preempted --steps 1000000000 \
    --set scenarios=2 --set validation_instances=1)
await "there is a checkpoint" has_trained preempted
preempt
expect "a pre-empted training job is requeued" is_requeued "$job"
step=$(sed -n 's/.*the run is saved in .* at step \([0-9]*\).*/\1/p' "slurm-$job.out")
release "$job"
await "the run resumes" logged "$job" 'resuming at update'
expect "it goes on from the step that it saved" logged "$job" "resuming at update .*, step $step$"
# The same signal to the same steps, but for no reason.
await "the trainer is back" has_logged_twice "$job" 'trainer .* joined'
scancel --signal=TERM "$job"
expect "a step that is then killed fails it" ends_as "$job" FAILED

stand_in obliging worker <<'SCRIPT'
[[ -n $SLURM_RESTART_COUNT ]] && exec "$real" "$@"
trap 'exit 0' TERM
echo "worker waits"
while :; do sleep 0.2; done
SCRIPT
job=$(PROLNS_BIN=$PWD/obliging sbatch --parsable "$deploy/solve.sbatch" instances --iterations 100 --out obliged)
await "the worker starts" logged "$job" 'worker waits'
preempt
expect "a job whose step answers TERM with status 0 is requeued too" is_requeued "$job"
release "$job"
expect "it completes" ends_as "$job" COMPLETED
expect "after one restart" test "$(field "$job" Restarts)" = 1

echo "== Cancelling"
stand_in slow coordinator <<'SCRIPT'
trap 'echo "coordinator saves"; until [[ -e cancelled-$SLURM_JOB_ID ]]; do sleep 0.2; done; exit 1' TERM
echo "coordinator waits"
while :; do sleep 0.2; done
SCRIPT
# usage: cancel_after COMMAND...    The command makes a job save, and scancel comes before it is done.
cancel_after() {
    job=$(PROLNS_BIN=$PWD/slow sbatch --parsable "$deploy/train.sbatch" --out cancelled)
    await "the coordinator starts" logged "$job" 'coordinator waits'
    await "the trainer starts" logged "$job" 'learning on'
    "$@"
    await "it saves" logged "$job" 'coordinator saves'
    scancel --quiet "$job"
    touch "cancelled-$job"
    await "job $job stops" is_in "$job" 'PENDING|CANCELLED|FAILED|PREEMPTED'
}
cancel() { scancel "$@" "$job"; }

cancel_after cancel
expect "scancel does not requeue a job" is_in "$job" CANCELLED
cancel_after cancel --batch --signal=USR1
expect "nor one whose time is nearly up" is_in "$job" CANCELLED
cancel_after preempt
expect "nor one that is pre-empted" is_in "$job" CANCELLED
