#!/usr/bin/env bash
# Runs the recipes of docs/scaling.md that need more than midpeg, and checks what they give.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
export DATA="$MIDPEG_DATA" PATH="$root/target/release:$PATH"

command -v parallel >/dev/null || { apt-get update -qq && apt-get install -y -qq parallel; }
pip install --quiet pandas polars hdrhistogram

blocks() {
  awk -v fence="\`\`\`$1" '/^```/ { inside = ($0 == fence); next } inside' "$root/docs/scaling.md"
}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

bash -eu <(blocks bash) >/dev/null
python <(blocks python) >shares.txt
for task in 1 2 3; do
  SLURM_ARRAY_TASK_ID=$task SLURM_ARRAY_TASK_MAX=3 bash "$root/docs/replay.sbatch" shards tuesday.mpc
done
midpeg merge shards/*.json --quiet --summary slurm.json
midpeg replay tuesday.mpc --inline --quiet --summary whole.json --hdr-log whole.hlog
ROUNDS=1 bash "$root/perf/speedup.sh" days/ibm_20131007_quote.mpc days/ibm_*.mpc
mkdir loads
midpeg replay "$DATA"/itch50/aapl_*.itch --inline -q --events loads/itch.csv --summary loads/itch.json

python "$root/.ci/scaling.py"
