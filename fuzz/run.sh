#!/usr/bin/env bash
# Fuzzes one reader with libFuzzer. What breaks it is left in target/fuzz; once it is mended, keep it in fuzz/found.
# usage: fuzz/run.sh table|workbook|text|grid [SECONDS]
set -euo pipefail
cd "$(dirname "$0")/.."
reader=${1:?give table, workbook, text or grid}
host=$(rustc --print host-tuple)

flags="-Cpasses=sancov-module -Coverflow-checks -Cdebug-assertions --cfg fuzzing"
for option in level=4 inline-8bit-counters pc-table trace-compares; do
    flags+=" -Cllvm-args=-sanitizer-coverage-$option"
done
# With --target, the build scripts go without these flags.
RUSTFLAGS=$flags cargo build --release --locked --package prolns-fuzz --features libfuzzer --target "$host"

mkdir -p "target/fuzz/$reader"
"target/$host/release/fuzz" -max_total_time="${2:-300}" -timeout=5 -rss_limit_mb=1024 -max_len=8192 \
    -artifact_prefix="target/fuzz/$reader-" "target/fuzz/$reader" "fuzz/seeds/$reader"
