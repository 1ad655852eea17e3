#!/usr/bin/env bash
# Runs the `sh` blocks of each page of the manual, in order, in a scratch folder.
set -euo pipefail
cd "$(dirname "$0")/.."

if ! command -v valgrind >/dev/null || ! command -v llvm-addr2line >/dev/null; then
  apt-get update -qq && apt-get install -y -qq valgrind llvm
fi

export ROOT="$PWD" DATA="$MIDPEG_DATA" PATH="$PWD/target/release:$PATH"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cargo() {
  # .ci/run has run the tests already, with the ignored ones too.
  [ "$*" = "test --workspace" ] || (cd "$ROOT" && command cargo "$@")
}
export -f cargo

for page in README.md docs/*.md perf/README.md; do
  folder="$scratch/${page//\//-}"
  mkdir "$folder"
  ln -s "$ROOT"/* "$folder"
  awk '/^```/ { inside = ($0 == "```sh"); next } inside' "$page" >"$folder.sh"
  echo "$page: $(grep -c . "$folder.sh" || true) lines"
  (cd "$folder" && timeout 300 bash -eux "$folder.sh") >"$folder.log" 2>&1 ||
    { tail -n 40 "$folder.log"; exit 1; }
done
