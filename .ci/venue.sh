#!/usr/bin/env bash
# Other people's clients and decoders, and our C client, against target/release/midpeg, on loopback.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! command -v tshark >/dev/null || ! command -v g++ >/dev/null || ! command -v strace >/dev/null ||
    [ ! -d /usr/include/quickfix ]; then
    as_root=(env DEBIAN_FRONTEND=noninteractive)
    [ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends g++ libquickfix-dev strace tshark >/dev/null
fi
[ -x target/venv/bin/python ] || python3 -m venv target/venv
target/venv/bin/python -m pip install -q nasdaq-protocols==1.3.0 itchfeed==1.6.4

# QuickFIX's headers use exception specifications, which C++17 removed.
g++ -std=c++14 -w gateway/tests/outside/initiator.cpp -o target/quickfix-initiator -lquickfix -pthread

MIDPEG=${MIDPEG:-$PWD/target/release/midpeg} INITIATOR=$PWD/target/quickfix-initiator \
    timeout 300 target/venv/bin/python -B -m unittest discover --verbose -s gateway/tests/outside
