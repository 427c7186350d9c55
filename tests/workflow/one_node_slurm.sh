#!/usr/bin/env bash
# Usage: one_node_slurm.sh FOLDER COMMAND...
# Runs COMMAND beside a one-node Slurm that keeps its state in FOLDER. Needs root. The cluster has
# its own network (loopback only) and its own view of /etc/slurm, so the machine is left as it was.
set -euo pipefail
if [ "$1" != --inside ]; then
  exec unshare --net --mount "$BASH" "$0" --inside "$@"
fi
state=$2
shift 2

ip link set lo up
ip address add 127.0.0.2/8 dev lo # Slurm resolves no name while 127.0.0.1 is the only address
mkdir -p "$state"/{etc,controller,spool}
mount --bind "$state/etc" /etc/slurm # job steps do not inherit SLURM_CONF
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=effdf
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
JobCompType=jobcomp/filetxt
JobCompLoc=$state/completed.txt
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
ReturnToService=2
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=test Nodes=localhost Default=YES State=UP
CONF

stop() { for file in "$state"/*.pid; do kill "$(cat "$file")" || true; done; }
trap stop EXIT
mungekey --keyfile "$state/munge.key"
munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
  --pid-file "$state/munged.pid" --log-file "$state/munged.log" --seed-file "$state/munged.seed"
slurmctld
slurmd -N localhost
for _ in $(seq 60); do
  [ "$(sinfo --noheader --format %t)" = idle ] && break
  sleep 0.5
done
"$@"
