#!/usr/bin/env bash
# Runs a command on a Slurm cluster of one node, which claims 160 cores of 2 threads, and 400 GB.
# A job may have only 50 steps, so that a check can reach that limit.
# The cluster has a network of its own with nothing but loopback, and its processes end with the command.
set -euo pipefail
PATH=$PATH:/usr/sbin
if [[ ${1-} != --inside ]]; then
    command -v slurmctld slurmd srun >/dev/null && ((EUID == 0)) ||
        { echo "This needs root, and on Debian: apt-get install slurmctld slurmd slurm-client" >&2; exit 1; }
    exec unshare --net --uts --pid --fork --kill-child --mount-proc "$0" --inside "$@"
fi
shift
ip link set lo up
ip address add 127.0.0.2/8 dev lo # without a second address, the C library resolves no name at all
hostname localhost
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
export SLURM_CONF=$folder/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=loopback
SlurmctldHost=localhost(127.0.0.1)
AuthType=auth/none
CredType=cred/none
SlurmUser=root
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
MaxStepCount=50
StateSaveLocation=$folder
SlurmdSpoolDir=$folder
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/log
SlurmdLogFile=$folder/log
NodeName=localhost NodeAddr=127.0.0.1 Sockets=1 CoresPerSocket=160 ThreadsPerCore=2 RealMemory=400000
PartitionName=all Nodes=ALL Default=YES State=UP
END
slurmctld && slurmd
until ((SECONDS > 30)); do
    [[ $(sinfo --noheader --format %t) == idle ]] && { "$@"; exit; }
    sleep 0.5
done
tail "$folder/log" >&2
exit 1
