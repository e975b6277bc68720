#!/usr/bin/env bash
# The work of four shards against a single bake, in processor time, and whether they merge to the
# same bytes. The files stay in FOLDER. Set FARFIELD to time another binary than the release build.
#
# usage: benches/shards.sh FOLDER MODEL [BAKE_FLAG...]
set -euo pipefail
export LC_ALL=C
folder=${1:?usage: $0 FOLDER MODEL [BAKE_FLAG...]}
shift
farfield=${FARFIELD:-$(dirname "$0")/../target/release/farfield}
mkdir -p "$folder"

# Prints the seconds that farfield takes, over all its threads.
work() {
    local TIMEFORMAT='%U %S' seconds
    seconds=$({ time "$farfield" "$@" >"$folder/log" 2>&1; } 2>&1) || { cat "$folder/log" >&2; exit 1; }
    awk '{ print $1 + $2 }' <<<"$seconds"
}

single=$(work bake -o "$folder/single.ffdb" "$@")
shards=
for shard in 1 2 3 4; do
    shards+=" $(work bake -o "$folder/$shard.ffdb" --shard "$shard/4" "$@")"
done
merge=$(work merge -o "$folder/merged.ffdb" "$folder"/[1-4].ffdb)
cmp "$folder/single.ffdb" "$folder/merged.ffdb"

awk -v single="$single" -v merge="$merge" '{
    for (i = 1; i <= NF; i++) { sum += $i; if ($i > slowest) slowest = $i }
    printf "Single bake: %.1f s. Shards:%s s. Merge: %.2f s. The files are identical.\n", single, $0, merge
    printf "Total work against a single bake: %.2f (target: at most 1.2)\n", (sum + merge) / single
    printf "Slowest shard against the mean: %.2f (target: at most 1.3)\n", slowest / (sum / NF)
}' <<<"$shards"
