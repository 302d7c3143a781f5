# shellcheck shell=bash
# What the jobs leave, even when they are requeued in mid-run.

: "${deploy:?}"

same_schedules() {
    local schedule
    for schedule in "$1"/*.schedule.json; do
        cmp "$schedule" "$2/${schedule##*/}" || return 1
    done
}

echo "== Training on three nodes: requeued by hand, then by the warning signal"
training=(--steps 1000000 --seed 3 --set validation_instances=4)
job=$(sbatch --parsable --nodes=3 --cpus-per-task=1 "$deploy/train.sbatch" --out run "${training[@]}")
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
"$PROLNS_BIN/coordinator" train --out undisturbed --threads 1 "${training[@]}" >undisturbed.out 2>&1
expect "its policy is that of an undisturbed run" cmp run/policy.safetensors undisturbed/policy.safetensors

echo "== Solving on two nodes, requeued"
solving=(instances --iterations 40000 --starts 2 --policy run/policy.safetensors)
job=$(sbatch --parsable --nodes=2 --cpus-per-task=1 "$deploy/solve.sbatch" "${solving[@]}" --out solved)
await "an instance is solved" has_schedules solved 1
scontrol requeue "$job"
release "$job"
expect "the solving job completes" ends_as "$job" COMPLETED
expect "it kept the answers that it had" logged "$job" 'resuming batch 1 with [1-7] of 8'
expect "it leaves no connection file and no lock" test -z "$(find solved -name '*connection*')"
"$PROLNS_BIN/coordinator" solve "${solving[@]}" --out local >local.out 2>&1
expect "its schedules are those of a local solve" same_schedules local solved

echo "== The study on two nodes, requeued"
study=(instances/*-[01].json --quick --iterations 5000 --starts 2 --milp-limit 0)
job=$(sbatch --parsable --nodes=2 --cpus-per-task=1 "$deploy/study.sbatch" "${study[@]}" --out studied)
await "a trial is done" has_schedules studied 1
scontrol requeue "$job"
release "$job"
expect "the study completes" ends_as "$job" COMPLETED
expect "it kept the trials that it had" logged "$job" 'benchmark: [0-3] of 4 trials'
expect "it trained each policy once" test "$(grep -c 'trainer .* joined' "slurm-$job.out")" = 3
expect "its report names the workers" grep -q '2 workers with 2 threads' studied/report.html
"$PROLNS_BIN/coordinator" study "${study[@]}" --trainer-threads 1 --out studied-here >studied.out 2>&1
expect "its schedules are those of a local study" same_schedules studied-here/schedules studied/schedules

echo "== Three jobs that share one node"
one_node=(--parsable --nodes=1 --nodelist=n1)
first=$(sbatch "${one_node[@]}" --cpus-per-task=2 "$deploy/solve.sbatch" instances --time-limit 0.5 --out first)
second=$(sbatch "${one_node[@]}" "$deploy/train.sbatch" --out second --steps 20000)
third=$(sbatch "${one_node[@]}" "$deploy/solve.sbatch" missing.json --out third)
expect "a solving job completes on one node" ends_as "$first" COMPLETED
expect "its worker's threads follow the allocation" logged "$first" 'joined with 2 threads'
expect "it leaves every schedule" has_schedules first 8
expect "a training job completes beside it" ends_as "$second" COMPLETED
expect "bad input fails its job" ends_as "$third" FAILED
expect "with status 2" test "$(field "$third" ExitCode)" = 2:0
