#!/usr/bin/env bash
# Usage: private_slurm.sh FOLDER COMMAND...
# Runs COMMAND beside a Slurm of two nodes, with accounting, that keeps its state in FOLDER. A second
# cluster, `annex`, has one node. Needs root. They have their own network (loopback only), processes
# and view of /etc/slurm, so the machine is left as it was.
set -euo pipefail
if [ "$1" != --inside ]; then
  exec unshare --net --mount --pid --fork --kill-child --mount-proc "$BASH" "$0" --inside "$@"
fi
state=$2
shift 2

eventually() {
  for _ in $(seq 240); do
    "$@" >/dev/null 2>&1 && return
    sleep 0.5
  done
  tail "$state"/*.log >&2
  "$@"
}

ip link set lo up
ip address add 127.0.0.2/8 dev lo # Slurm resolves no name while 127.0.0.1 is the only address
mkdir -p "$state"/{etc,annex/controller,controller,spool-one,spool-two,spool-three}

# The user nobody must reach the checkout and Python, which may lie in root's home. A closed folder
# above either is covered by an open one, which holds nothing else.
chmod a+rx "$state"
needed=("$PWD" "$(.venv/bin/python -c 'import sys; print(sys.base_prefix)')")
for i in "${!needed[@]}"; do
  mount --mkdir --rbind "${needed[i]}" "$state/needed-$i"
done
for i in "${!needed[@]}"; do
  folder=$(dirname "${needed[i]}")
  while [ "$folder" != / ]; do
    if [ -d "$folder" ] && [ -n "$(find "$folder" -maxdepth 0 ! -perm -o+x)" ]; then
      mount -t tmpfs -o mode=755 open "$folder"
    fi
    folder=$(dirname "$folder")
  done
  mount --mkdir --rbind "$state/needed-$i" "${needed[i]}"
done

mount --bind "$state/etc" /etc/slurm # job steps do not inherit SLURM_CONF
cat >"$state/common.conf" <<CONF
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePass=$state/munge.socket
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
ReturnToService=2
EnforcePartLimits=ALL
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
JobRequeue=0
SlurmdSpoolDir=$state/spool-%n
SlurmdPidFile=$state/slurmd-%n.pid
SlurmdLogFile=$state/slurmd-%n.log
CONF
cat "$state/common.conf" - >/etc/slurm/slurm.conf <<CONF
ClusterName=effdf
StateSaveLocation=$state/controller
SlurmctldPidFile=$state/slurmctld.pid
SlurmctldLogFile=$state/slurmctld.log
NodeName=one NodeHostname=localhost NodeAddr=127.0.0.1 Port=6821 CPUs=4 RealMemory=8000
NodeName=two NodeHostname=localhost NodeAddr=127.0.0.1 Port=6822 CPUs=4 RealMemory=8000
PartitionName=test Nodes=one,two Default=YES State=UP
CONF
cat "$state/common.conf" - >"$state/annex/slurm.conf" <<CONF
ClusterName=annex
SlurmctldPort=6830
StateSaveLocation=$state/annex/controller
SlurmctldPidFile=$state/annex.pid
SlurmctldLogFile=$state/annex.log
NodeName=three NodeHostname=localhost NodeAddr=127.0.0.1 Port=6831 CPUs=4 RealMemory=8000
PartitionName=test Nodes=three Default=YES State=UP
CONF
install -m 600 /dev/stdin /etc/slurm/slurmdbd.conf <<CONF
AuthInfo=socket=$state/munge.socket
DbdHost=localhost
DbdAddr=127.0.0.1
SlurmUser=root
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
PidFile=$state/slurmdbd.pid
LogFile=$state/slurmdbd.log
CONF

mungekey --keyfile "$state/munge.key"
munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
  --pid-file "$state/munged.pid" --log-file "$state/munged.log" --seed-file "$state/munged.seed"
database=(--no-defaults --user=root --datadir="$state/database")
mariadb-install-db "${database[@]}" --auth-root-authentication-method=normal >"$state/setup.log" 2>&1
mariadbd "${database[@]}" --bind-address=127.0.0.1 --socket="$state/database.socket" \
  >"$state/database.log" 2>&1 &
eventually mariadb-admin --no-defaults --socket="$state/database.socket" status
slurmdbd
eventually sacctmgr list cluster
slurmctld
slurmd -N one
slurmd -N two
unshare --mount sh -c 'mount --bind "$0" /etc/slurm && slurmctld && slurmd -N three' "$state/annex"
idle() { sinfo --clusters "$1" --noheader --format '%t %D' | grep --line-regexp "idle $2"; }
eventually idle effdf 2
eventually idle annex 1
"$@"
