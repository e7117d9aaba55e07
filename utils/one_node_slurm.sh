#!/usr/bin/env bash
# Runs a command beside a real one-node SLURM, which ends with it. For trying the profile without a cluster.
# Usage: sudo utils/one_node_slurm.sh <command...>      Needs: apt-get install slurm-wlm munge iproute2
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

fail() {
  echo "error: $1" >&2
  exit 1
}

if [[ ${1:-} != --inside ]]; then
  [[ $# -gt 0 && $1 != -* ]] || fail "no command. Usage: $0 <command...>"
  for program in slurmctld slurmd sbatch munged ip; do
    command -v $program >/dev/null || fail "$program is missing. Run: apt-get install slurm-wlm munge iproute2"
  done
  # Its own network has only loopback, its own processes all end together, and a host's SLURM is not touched.
  apart=(unshare --net --uts --pid --mount-proc --fork --kill-child)
  "${apart[@]}" true 2>/dev/null || fail "cannot make namespaces. Run this as root."
  state=$(mktemp -d /tmp/slurm.XXXXXX)
  trap 'rm -rf "$state"' EXIT
  "${apart[@]}" bash "$0" --inside "$state" "$@"
  exit
fi

state=$2
shift 2
chmod 755 "$state"
hostname localhost
ip link set lo up
# SLURM resolves no name on a host whose only IPv4 address is 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

(umask 077 && head -c 1024 /dev/urandom >"$state/munge.key")
munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" --pid-file "$state/munge.pid" \
  --seed-file "$state/munge.seed" --log-file "$state/munge.log"

# Snakemake hides SLURM_CONF from jobs, so the file takes the usual place, as seen from in here only.
unset SLURM_CONF
mount -t tmpfs none /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=sojourn
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
# With no accounting database, only squeue knows of finished jobs.
MinJobAge=86400
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF
export SNAKEMAKE_PROFILE=$state/site
mkdir "$state/controller" "$state/node" "$SNAKEMAKE_PROFILE"
echo 'slurm-status-command: squeue' >"$SNAKEMAKE_PROFILE/config.yaml"

slurmctld
slurmd
for _ in {1..100}; do
  if [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]]; then
    "$@" || exit
    exit 0
  fi
  sleep 0.2
done
tail "$state"/*.log >&2
fail "the node did not come up."
