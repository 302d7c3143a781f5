# shellcheck shell=bash disable=SC2034
# What the .sbatch scripts share. Each sources it with the job's arguments, and uses its variables.

: "${deploy:?must be the folder of this file}"

fail() {
    echo "error: $*" >&2
    exit 2
}

# The binaries: in PROLNS_BIN, or beside this folder as `make build` or `make dist` left them, or on PATH.
for folder in "${PROLNS_BIN:-}" "$deploy/../target/release" "$deploy/../bin"; do
    if [[ -n $folder && -x $folder/coordinator ]]; then
        PATH=$(cd "$folder" && pwd):$PATH
        break
    fi
done
command -v coordinator >/dev/null || fail "found no coordinator; run 'make build', or set PROLNS_BIN to its folder"

out='' previous=''
for argument in "$@"; do
    [[ $previous == --out ]] && out=$argument
    [[ $argument == --out=* ]] && out=${argument#--out=}
    previous=$argument
done
[[ -n $out ]] || fail "give --out DIR, a folder that every node can see"
mkdir -p "$out"

connection=$(realpath "$out")/.connection-$SLURM_JOB_ID.json
training_connection=${connection%.json}-training.json
state=$out/.state-$SLURM_JOB_ID
rm -f "$connection" "$training_connection"
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
address=$(scontrol show node "$SLURMD_NODENAME" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p')
[[ $address == *:* ]] && address=[$address]
listen=(--connection "$connection" --listen "$address:0")

helpers=() main='' signal=''
trap 'signal=USR1' USR1
trap 'signal=TERM' TERM INT

# usage: start_helper COMMAND...    Its failure fails the job.
start_helper() {
    "$@" &
    helpers+=($!)
}

# usage: [flags=FLAGS] [standing=yes] start_peer worker|trainer NODE...
# One a node, on all the CPUs that the job has there. A standing peer comes back after each run, and waits for ever.
start_peer() {
    local program=$1 IFS=,
    shift
    # The variables are for each node's own shell to expand.
    # shellcheck disable=SC2016
    local line='"$0" --connection "$1" --threads "$SLURM_CPUS_ON_NODE" $2'
    if [[ -n ${standing:-} ]]; then
        line="while :; do $line --patience 31536000 || exit; sleep 1; done"
    else
        line="exec $line"
    fi
    start_helper env -u SLURM_NTASKS_PER_NODE srun --job-name="$program" --nodelist="$*" --nodes=$# --ntasks=$# \
        --ntasks-per-node=1 --overlap --cpu-bind=none --export=ALL --kill-on-bad-exit=1 \
        sh -c "$line" "$(command -v "$program")" "$connection" "${flags:-}"
}

# A coordinator that serves batches, and a worker on every node.
start_service() {
    local status
    start_helper coordinator serve --state "$state" "${listen[@]}"
    start_peer worker "${nodes[@]}"
    # An instance takes the threads that are there when it begins, so the workers get a minute to join.
    for _ in {1..300}; do
        status=$(coordinator status --connection "$connection" --patience 0 2>/dev/null) || true
        [[ $status != *": ${#nodes[@]} workers"* && -z $signal ]] || break
        sleep 0.2 || true
    done
}

# The learner on the job's first node with a GPU, or else its first node, and workers on the rest.
start_learners() {
    local with_gpu candidates rest
    with_gpu=$(scontrol show job --details "$SLURM_JOB_ID" | sed -n '/^ *Nodes=.*GRES=.*gpu/{s/^ *Nodes=\([^ ]*\).*/\1/p}')
    mapfile -t candidates < <(scontrol show hostnames "$(paste -sd, <<<"${with_gpu:-${nodes[0]}}")")
    mapfile -t rest < <(printf '%s\n' "${nodes[@]}" | grep -vFx "${candidates[0]}")
    # A job that was given a GPU must not quietly train without it.
    flags=${with_gpu:+--device=cuda} start_peer trainer "${candidates[0]}"
    start_peer worker "${rest[@]:-${candidates[0]}}"
}

saved_work() {
    find "$out" -name '*.schedule.json' -o -name '*.checkpoint' | sort | cksum
}

# usage: run_main COMMAND...    Runs it until it ends, a helper fails or a signal comes, and returns its status.
run_main() {
    local status=0 index before
    before=$(saved_work)
    "$@" &
    main=$!
    while [[ -z $signal && $status == 0 ]] && kill -0 "$main" 2>/dev/null; do
        for index in "${!helpers[@]}"; do
            kill -0 "${helpers[index]}" 2>/dev/null && continue
            wait "${helpers[index]}" || status=1
            unset 'helpers[index]'
        done
        sleep 0.2 || true
    done
    [[ $status == 0 || -n $signal ]] || echo "error: a step failed; stopping the job" >&2

    # A second signal must not cut short the wait for the checkpoint.
    trap '' USR1 TERM INT
    kill -TERM "$main" 2>/dev/null || true
    wait "$main" || status=$?
    # Last started, first stopped: workers before their coordinator.
    for index in $(printf '%s\n' "${!helpers[@]}" | sort -rn); do
        kill -TERM "${helpers[index]}" 2>/dev/null || true
        wait "${helpers[index]}" || true
    done
    rm -f "$connection" "$training_connection"

    if [[ $signal == USR1 && $status != 0 && $(saved_work) == "$before" && ${SLURM_RESTART_COUNT:-0} -ge 2 ]]; then
        echo "error: the job's time is nearly up again, with nothing new saved; give it a longer --time" >&2
    elif [[ $signal == USR1 && $status != 0 ]]; then
        echo "The job's time is nearly up; requeueing it." >&2
        scontrol requeue "$SLURM_JOB_ID"
    fi
    return "$status"
}
