#!/usr/bin/env bash
# Tests submit.sh against a real one-node Slurm, which it starts on loopback and stops again.
# One task is killed, one runs out of time and one is requeued by hand; each must resume, and the
# merged file must equal a single bake.
#
# usage: test.sh [FARFIELD]    Needs Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
PATH=$PATH:/usr/sbin
FARFIELD=$(realpath "${1:-$here/../../target/release/farfield}")
export FARFIELD

skip() { echo "SKIPPED the Slurm test: $*" >&2; exit 77; }
fail() { echo "FAILED: $*" >&2; tail -n 20 ./*.log ./*.shards/*.log >&2; exit 1; }

for program in munged slurmctld slurmd sbatch "$FARFIELD"; do
    command -v "$program" >/dev/null || skip "$program was not found"
done
# The daemons listen on the address of the host's name, and that must not be a public one.
host=$(hostname -s)
read -r address _ < <(getent ahostsv4 "$(hostname)") || true
if [[ ${address:-} != 127.* ]]; then
    # Root can give this test a name of its own.
    [[ $host != localhost ]] && unshare --uts true 2>/dev/null || skip "the name of this host does not resolve to loopback"
    exec unshare --uts bash -c 'hostname localhost && exec "$@"' - "$here/test.sh" "$FARFIELD"
fi

work=$(mktemp -d)
daemons=()
clean_up() {
    [[ ! ${started:-} ]] || scancel --user="$(id -un)" || true
    [[ ! ${started:-} ]] || (await 30 "the jobs to end" idle) || true
    ((${#daemons[@]} == 0)) || kill "${daemons[@]}" || true
    wait
    rm -rf "$work"
}
trap clean_up EXIT
cd "$work"
# Only this cluster, whatever else the machine belongs to.
unset "${!SLURM_@}" "${!SBATCH_@}"
export SLURM_CONF=$work/slurm.conf

# await SECONDS WHAT COMMAND...
await() {
    local deadline=$((SECONDS + $1))
    until "${@:3}"; do
        ((SECONDS < deadline)) || fail "timed out waiting for $2"
        sleep 0.2
    done
}
idle() { [[ -z $(squeue --noheader) ]]; }
node_is_up() { [[ $(sinfo --noheader --format=%T) == idle ]]; }

start_slurm() {
    local port=$((20000 + RANDOM % 10000))
    while [[ $(ss -Htln "sport = :$port or sport = :$((port + 1))") ]]; do
        port=$((port + 2))
    done
    mkdir state spool
    chmod 711 .
    (umask 077 && head -c 128 /dev/urandom >munge.key)
    cat >slurm.conf <<CONF
ClusterName=farfield
SlurmctldHost=$host($address)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
# A requeued job waits for its old credential to expire.
AuthInfo=socket=$work/munge.socket,cred_expire=5
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=$address CPUs=4 State=UNKNOWN
PartitionName=all Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
    munged --foreground --socket="$work/munge.socket" --key-file="$work/munge.key" \
        --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" 2>munged.log &
    daemons+=($!)
    await 10 munged test -S munge.socket
    slurmctld -D >slurmctld.log 2>&1 &
    daemons+=($!)
    slurmd -D >slurmd.log 2>&1 &
    daemons+=($!)
    await 60 "the node" node_is_up
    started=yes
}

# Only shard 1 holds geometry, so in the others anything past the headers is a finished group.
has_a_group() {
    local size
    size=$(stat -c %s "$output.shards/$1.ffdb.partial" 2>/dev/null) && ((size > 2000))
}

# The farfield process of a task.
worker() {
    local job pid
    job=$(squeue --noheader --jobs="${array}_$1" --format=%A)
    for pid in $(scontrol listpids "$job" | awk 'NR > 1 { print $1 }'); do
        [[ $(readlink "/proc/$pid/exe") != "$FARFIELD" ]] || echo "$pid"
    done
}

start_slurm
bake=(bake "the plant.glb" "--region=-10,1,-2,10,2,2" --spacing 0.5 --cull-box 4 --size 32)
output="100% plant.ffdb"
"$FARFIELD" generate plant --triangles 20000 -o "the plant.glb"
"$FARFIELD" "${bake[@]}" -o single.ffdb

read -r array _ < <("$here/submit.sh" 4 "$output" -- "${bake[@]}")
pending=(2 3 4)
interrupt() {
    local shard left=()
    for shard in "${pending[@]}"; do
        has_a_group "$shard" || { left+=("$shard") && continue; }
        case $shard in
            2) kill -KILL "$(worker 2)" ;;
            3) scancel --batch --signal=USR1 "${array}_3" ;;
            4) scontrol requeue "${array}_4" ;;
        esac
    done
    pending=("${left[@]}")
    ((${#pending[@]} == 0))
}
await 300 "a first group from each shard" interrupt
await 600 "the merge" idle
for shard in 2 3 4; do
    grep -qi resum "$output.shards/$shard.log" || fail "shard $shard did not resume"
done
cmp single.ffdb "$output" || fail "the merged file differs from a single bake"

"$here/submit.sh" 2 never.ffdb -- bake missing.glb >/dev/null
await 120 "a failing job to end" idle
[[ ! -e never.ffdb.shards/merge.log ]] || fail "the merge ran after its shards had failed"
grep -q missing.glb never.ffdb.shards/1.log || fail "the log does not name the missing model"
echo "ok: three interrupted shards resumed, and the merged file equals a single bake"
