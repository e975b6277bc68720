#!/usr/bin/env bash
#SBATCH --job-name=farfield-merge
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --kill-on-invalid-dep=yes
# The job that submit.sh runs after the shards: FARFIELD SHARDS FOLDER OUTPUT
set -euo pipefail
farfield=$1 count=$2 folder=$3 output=$4

shards=()
for ((shard = 1; shard <= count; shard++)); do
    shards+=("$folder/$shard.ffdb")
done
exec "$farfield" merge -o "$output" "${shards[@]}"
