#!/usr/bin/env bash
#SBATCH --job-name=farfield-shard
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@60
# One task of the array that submit.sh makes: FARFIELD SHARDS FOLDER bake|encode ARGUMENT...
#
# Slurm requeues a task that is pre-empted or whose node fails. This script also requeues itself if
# farfield is killed outright, or the time limit draws near. Each run goes on from the last.
set -uo pipefail
farfield=$1 count=$2 folder=$3 command=$4
shift 4
most_restarts=${FARFIELD_RESTARTS:-10}
killed=$((128 + 9))

"$farfield" "$command" --shard "$SLURM_ARRAY_TASK_ID/$count" --resume \
    -o "$folder/$SLURM_ARRAY_TASK_ID.ffdb" "$@" &
worker=$!
trap 'kill -KILL "$worker"; wait "$worker"; out_of_time=yes' USR1
wait "$worker"
status=$?

if [[ $status == "$killed" || ${out_of_time:-} ]] && ((${SLURM_RESTART_COUNT:-0} < most_restarts)); then
    echo "shard $SLURM_ARRAY_TASK_ID/$count was stopped; requeuing it" >&2
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
