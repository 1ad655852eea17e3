#!/usr/bin/env bash
# Holds instructions per message to their baseline, and runs the profiling scripts and the benchmarks briefly.
set -euo pipefail
if ! command -v perf >/dev/null || ! command -v valgrind >/dev/null || ! command -v llvm-addr2line >/dev/null; then
  apt-get update -qq && apt-get install -y -qq linux-perf valgrind llvm
fi
bin=target/release
export MIDPEG=$bin/midpeg
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

perf/instructions --check

# The check must be able to fail.
awk '/^[0-9]/ { $1 /= 2; print; exit }' perf/baseline.txt >"$scratch/halved"
if perf/instructions --check "$scratch/halved" >"$scratch/said" 2>&1; then exit 1; fi
grep 'rose more than' "$scratch/said"
perf/instructions --renew "$scratch/halved" >/dev/null
perf/instructions --check "$scratch/halved" >/dev/null

$MIDPEG generate --messages 200000 -o "$scratch/day.mpc"
perf/instructions "$scratch/day.mpc" | grep midpeg_engine
perf/stat "$scratch/day.mpc" --inline --quiet | grep page-faults
cp $MIDPEG "$scratch/old"
perf/flamegraph -o "$scratch/day.svg" --samples 500 --against "$scratch/old" "$scratch/day.mpc" --inline
grep -q '<title>midpeg_engine::engine::apply (.* samples' "$scratch/day.svg"
test -s "$scratch/day.perf.data"

$bin/ruler $bin/libmidpeg_plugin.so --messages 100000 --rounds 1
$bin/targets replays "$scratch/day.mpc --inline" "$scratch/day.mpc" --rounds 1
cargo test --quiet -p midpeg-benches --bench engine -- '/10$'
