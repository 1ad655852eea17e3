#!/usr/bin/env bash
# Checks the ring's memory orderings with loom.
set -euo pipefail
cd "$(dirname "$0")/.."
# Its own target folder, since the flag would otherwise force a rebuild of everything.
RUSTFLAGS="--cfg loom" LOOM_MAX_PREEMPTIONS=4 \
  cargo test -p midpeg-ringbuf --test loom --target-dir target/loom
