#!/usr/bin/env bash
# Runs a command beside a real one-node Slurm on loopback, and stops that Slurm afterwards.
# Usage, as root: scripts/local-slurm.sh COMMAND [ARGUMENT...]
# Needs Debian's slurmctld, slurmd, slurm-client and munge. MaxArraySize is only 4, for the tests.
set -euo pipefail
[ $# -gt 0 ] || { echo "usage: $0 COMMAND [ARGUMENT...]" >&2; exit 2; }
[ "$(id -u)" = 0 ] || { echo "slurmd must run as root" >&2; exit 2; }

# The daemons listen on whatever the host name resolves to.
addresses=$(getent ahostsv4 "$(hostname)" | cut -d' ' -f1 | sort -u || true)
if [ -z "$addresses" ] || grep -qv '^127\.' <<<"$addresses"; then
    echo "refusing to start: $(hostname) resolves to '$addresses', not to loopback alone" >&2
    exit 2
fi

home=$(mktemp -d)
chmod 755 "$home" # munged accepts neither 700 nor 777
daemons=()
finish() {
    scancel --quiet --user=root 2>/dev/null || true
    for ((index = ${#daemons[@]} - 1; index >= 0; index--)); do
        kill "${daemons[index]}" 2>/dev/null || true
        wait "${daemons[index]}" 2>/dev/null || true
    done
    rm -rf "$home"
}

export SLURM_CONF=$home/slurm.conf
mkdir "$home/state" "$home/spool"
cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
SlurmdUser=root
AuthInfo=socket=$home/munge.sock,cred_expire=5
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize=4
MailProg=/bin/true
KillWait=2
NodeName=node NodeAddr=127.0.0.1 CPUs=8 RealMemory=8000 Features=fast,slow
PartitionName=local Nodes=node Default=YES
PartitionName=hidden Nodes=node Hidden=YES
CONF
trap finish EXIT

# start CHECK DAEMON [ARGUMENT...] starts the daemon and waits until CHECK succeeds.
start() {
    local check=$1
    shift
    "$@" >"$home/$1.log" 2>&1 &
    daemons+=($!)
    for _ in $(seq 100); do
        "$check" 2>/dev/null && return
        kill -0 $! 2>/dev/null || break
        sleep 0.2
    done
    echo "$1 did not start:" >&2
    cat "$home/$1.log" >&2
    exit 1
}
munge_is_up() { test -S "$home/munge.sock"; }
controller_is_up() { scontrol ping | grep -q UP; }
node_is_idle() { [ "$(sinfo --partition=local --noheader --format=%T)" = idle ]; }

mungekey --create --keyfile="$home/munge.key"
start munge_is_up munged --foreground --socket="$home/munge.sock" --key-file="$home/munge.key" \
    --pid-file="$home/munged.pid" --seed-file="$home/munged.seed" --origin=127.0.0.1
start controller_is_up slurmctld -D
start node_is_idle slurmd -D -N node
"$@"
