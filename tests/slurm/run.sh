#!/usr/bin/env bash
# Start a one-node Slurm on loopback, stop a run on it, finish that, and compare with a local run.
# All state lies in a temporary folder. Needs root, and Debian's slurm-wlm and munge.
set -euo pipefail
study=$(realpath "${1:-config/denmark.yaml}")
for program in munged slurmctld slurmd sbatch; do
    command -v "$program" >/dev/null || { echo "No $program: apt-get install slurm-wlm munge" >&2; exit 2; }
done

state=$(mktemp -d)
chmod 755 "$state"
daemons=()
stop() {
    status=$?
    scancel --user "$(id -un)" 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    if [ "$status" = 0 ]; then rm -rf "$state"; else echo "Logs are in $state" >&2; fi
}
export SLURM_CONF="$state/slurm.conf"
trap stop EXIT

mkdir "$state/controller" "$state/node"
touch "$state/finished"
cat >"$SLURM_CONF" <<CONF
ClusterName=lifegap
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
JobCompType=jobcomp/filetxt
JobCompLoc=$state/finished
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(getconf _NPROCESSORS_ONLN) RealMemory=12000
PartitionName=test Nodes=localhost Default=YES State=UP
CONF

# The executor clears SLURM_CONF within a job, where srun would then look for a cluster by DNS.
mkdir "$state/bin"
printf '#!/bin/sh\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$state/bin/srun"
chmod +x "$state/bin/srun"
export PATH="$state/bin:$PATH"

mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --seed-file "$state/munge.seed" >"$state/munged.log" 2>&1 &
daemons+=($!)
sleep 1
slurmctld -D >"$state/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$state/slurmd.log" 2>&1 &
daemons+=($!)
for _ in $(seq 60); do
    [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ] && break
    sleep 1
done
[ "$(sinfo --noheader --format %T)" = idle ]

# There is no accounting database here, so job states come from squeue.
on_slurm=(lifegap run "$study" --directory "$state/cluster" --profile slurm -- --slurm-status-command squeue)

# Stop a run with each signal while its first job waits in a closed partition.
scontrol update PartitionName=test State=DOWN
for signal in INT TERM; do
    env --default-signal "${on_slurm[@]}" & # a command in the background would ignore Ctrl-C
    until [ -n "$(squeue --noheader)" ]; do
        kill -0 $!
        sleep 1
    done
    sleep 1
    kill -s $signal $!
    wait $! && exit 1
    [ -z "$(squeue --noheader)" ]
    echo "SIG$signal cancelled the jobs."
done
scontrol update PartitionName=test State=UP

"${on_slurm[@]}"
echo "Slurm ran $(grep -c JobState=COMPLETED "$state/finished") jobs."
lifegap run "$study" --directory "$state/local"
for part in data tables; do
    diff --recursive --brief "$state"/local/results/*/"$part" "$state"/cluster/results/*/"$part"
done
echo "The cluster's tables equal the local ones, byte for byte."
