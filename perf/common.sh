# Sourced by the scripts in this folder.
set -euo pipefail
export LC_ALL=C
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fail() {
  echo "error: $*" >&2
  exit 1
}

# Prints the comment at the top of the script, and exits with $1.
usage() {
  sed -n '2,/^[^#]/s/^# \?//p' "$0"
  exit "$1"
}

need() {
  command -v "$1" >/dev/null || fail "$1 is not installed (Debian: apt-get install $2)"
}

# Sets $midpeg to $MIDPEG, or else to a release build of this checkout.
find_midpeg() {
  midpeg=${MIDPEG:-$target/release/midpeg}
  [[ -n ${MIDPEG:-} ]] || cargo build --release --manifest-path "$root/Cargo.toml" --workspace --bin midpeg
}

need_perf() {
  need perf linux-perf
  perf stat -e task-clock:u true 2>/dev/null || fail "perf may not run here: see \`midpeg doctor\`"
}

# The number of messages in a replay's JSON summary.
messages_in() {
  sed -n 's/^  "inputs": \([0-9]*\).*/\1/p' "$1"
}

case ${1:-} in -h | --help) usage 0 ;; esac
