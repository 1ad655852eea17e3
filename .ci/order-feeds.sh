#!/usr/bin/env bash
# An ITCH replay's memory follows the live orders, not the length of the file.
set -euo pipefail

midpeg=$PWD/target/release/midpeg
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Prints the peak resident KiB of replaying an ITCH file made from this many messages.
peak_kib() {
  "$midpeg" generate -o - --messages "$1" --symbol-count 8000 --live-orders 20000 \
    --peg-percent 0 --quote-percent 0 |
    "$midpeg" replay - --inline --itch "$scratch/day.itch" >/dev/null
  python3 -c '
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)' "$midpeg" replay "$scratch/day.itch"
}

short=$(peak_kib 1000000)
long=$(peak_kib 3000000)
echo "ITCH replay, peak KiB: $short for 1 million messages, $long for 3 million"
# The longer file is 65 MB longer.
test "$long" -lt $((short + 20000))
