#!/usr/bin/env bash
# The speed-up from two processes: speedup.sh CAPTURE DAY...
# CAPTURE is run whole and as two shards; the DAYs are run one and two at a time.
set -euo pipefail
[ $# -ge 3 ] || { echo "usage: $0 CAPTURE DAY DAY..." >&2; exit 2; }
capture=$1
days=("${@:2}")

by_file() { printf '%s\0' "${days[@]}" | xargs -0 -n 1 -P "$1" midpeg replay --inline --quiet; }
by_shard() { seq "$1" | xargs -I K -P "$1" midpeg replay --inline --quiet --shard "K/$1" "$capture"; }

microseconds() {
  local start=${EPOCHREALTIME/[.,]/}
  "$@" || exit
  echo $((${EPOCHREALTIME/[.,]/} - start))
}

for split in by_file by_shard; do
  "$split" 2 # Brings the inputs into the page cache.
  for _ in $(seq "${ROUNDS:-11}"); do
    one=$(microseconds "$split" 1)
    two=$(microseconds "$split" 2)
    echo "$((1000 * one / two)) $one $two"
  done | sort -n | awk -v name="${split/_/ }" '
    { rounds[NR] = sprintf("%.2fx (%.0f ms, then %.0f ms)", $1 / 1000, $2 / 1000, $3 / 1000) }
    END { print name ": " rounds[int((NR + 1) / 2)] }'
done
