#!/usr/bin/env bash
# Tries each way of installing, as a user would: the archive, the wheel, and cargo and pip on the last commit.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
archive=$("$root/deploy/dist.sh")
cd "$scratch"
unset LIBTORCH LD_LIBRARY_PATH

tar --extract --file "$root/$archive"
mv prolns-* unpacked
diff <(cd "$root/deploy" && ls ./*.sbatch ./slurm-*) <(cd unpacked/deploy && ls ./*)
libraries=$(ldd unpacked/bin/trainer | grep -E 'torch|c10|cud|cupti')
if grep -v "$scratch/unpacked" <<<"$libraries"; then
    echo "FAILED: the unpacked trainer needs those libraries from outside the archive" >&2
    exit 1
fi
unpacked/bin/coordinator train --out run --steps 10000 --set validation_instances=2
unpacked/bin/coordinator solve unpacked/examples --policy run/policy.safetensors --time-limit 0.2 --out first
unpacked/bin/coordinator verify unpacked/examples/workshop.json first/workshop.schedule.json

# The checkout's build folder saves compiling every dependency again. Cargo moves the binary out of it, so the
# checkout's own is put back.
cp --preserve "$root/target/release/coordinator" built
trap 'mv --force "$scratch/built" "$root/target/release/coordinator"; rm -rf "$scratch"' EXIT
# Cargo takes a build from git for fresh whatever the commit, so the crate that all others use is built again,
# and so is the one whose code is generated.
cargo clean --quiet --release --manifest-path "$root/Cargo.toml" --package prolns-shop --package prolns-proto
cargo install --quiet --locked --git "file://$root" --root installed --target-dir "$root/target" prolns-coordinator
installed/bin/coordinator solve unpacked/examples/planner/orders.csv --start "2026-03-02 06:00" --time-limit 0.2 --out second
test -s second/orders.report.html
if ldd installed/bin/coordinator | grep torch; then
    echo "FAILED: the installed coordinator needs libtorch" >&2
    exit 1
fi

# usage: solve_from_python NAME REQUIREMENT PATH
solve_from_python() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet "$2"
    PATH=$3 "$1/bin/python" -c '
import prolns
schedule = prolns.solve("unpacked/examples/planner/orders.csv", start="2026-03-02 06:00", time_limit=0.2)
assert 0 < schedule.lower_bound <= schedule.objective and "<svg" in schedule._repr_html_()'
}
wheel=$(find "$root/dist" -name 'prolns-*.whl' -printf '%T@ %p\n' | sort --numeric-sort | tail --lines 1 | cut --delimiter ' ' --fields 2-)
solve_from_python from-wheel "$wheel" /nonexistent
solve_from_python from-git "git+file://$root#subdirectory=clients/python" "$scratch/installed/bin"
echo "install: 4 passed, 0 failed"
