#!/usr/bin/env bash
# Submits a bake or an encode as a Slurm array of shards, and a merge that waits for them all.
# Prints the two job ids. Submitting the same job again resumes it.
set -euo pipefail

usage() {
    cat >&2 <<USAGE
usage: $0 SHARDS OUTPUT.ffdb [SBATCH_OPTION...] -- bake|encode ARGUMENT...
  $0 64 plant.ffdb --cpus-per-task=8 --time=2:00:00 -- bake plant.glb
Shards and logs go to OUTPUT.ffdb.shards/. Set FARFIELD if farfield is not on the PATH.
USAGE
    exit 2
}

[[ $# -ge 4 && $1 =~ ^[1-9][0-9]*$ ]] || usage
count=$1 output=$2 options=()
shift 2
while [[ $# -gt 0 && $1 != -- ]]; do
    options+=("$1")
    shift
done
[[ ${2:-} == bake || ${2:-} == encode ]] || usage
shift

farfield=$(command -v "${FARFIELD:-farfield}") || {
    echo "$0: ${FARFIELD:-farfield} was not found" >&2
    exit 1
}
here=$(dirname "$0")
folder=$output.shards
mkdir -p -- "$folder"
# In the name of a log, Slurm gives % a meaning.
logs=${folder//%/%%}

array=$(sbatch --parsable --output="$logs/%a.log" "${options[@]}" --array="1-$count" \
    "$here/shard.sbatch" "$farfield" "$count" "$folder" "$@")
array=${array%%;*}
merge=$(sbatch --parsable --output="$logs/merge.log" "${options[@]}" --dependency="afterok:$array" \
    "$here/merge.sbatch" "$farfield" "$count" "$folder" "$output")
echo "$array ${merge%%;*}"
