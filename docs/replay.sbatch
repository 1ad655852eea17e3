#!/usr/bin/env bash
#SBATCH --job-name=midpeg
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=01:00:00
#
# One shard for each task:  sbatch --array=1-N replay.sbatch FOLDER INPUT... [REPLAY FLAGS]
# To rerun some tasks, keep N:  SHARDS=N sbatch --array=3,7 replay.sbatch ...
set -euo pipefail

folder=$1
shift
shard=$SLURM_ARRAY_TASK_ID
mkdir -p "$folder"
exec midpeg replay "$@" --inline --quiet \
  --shard "$shard/${SHARDS:-$SLURM_ARRAY_TASK_MAX}" --summary "$folder/$shard.json"
