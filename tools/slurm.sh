#!/usr/bin/env bash
# A private one-node Slurm on the loopback address, for the tests. Needs root, and Debian's
# slurmctld, slurmd, slurm-client and munge.
# Usage: eval "$(tools/slurm.sh start FOLDER)"; ...; tools/slurm.sh stop FOLDER
set -euo pipefail
action=${1:?start or stop} folder=$(realpath -m "${2:?a folder for its files}")
export SLURM_CONF=$folder/slurm.conf

write_configuration() {
    cat >"$SLURM_CONF" <<END
ClusterName=driftwake
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=26817
SlurmdPort=26818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
# A requeued job waits for cred_expire, which is 120 s by default.
AuthInfo=socket=$folder/munge.socket,cred_expire=5
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
MpiDefault=pmi2
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=4 State=UNKNOWN
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
END
}

start() {
    mkdir -p "$folder/state" "$folder/spool"
    (umask 077 && head -c 1024 /dev/urandom >"$folder/munge.key")
    munged --force --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
        --pid-file="$folder/munged.pid" --log-file="$folder/munged.log" \
        --seed-file="$folder/munge.seed" >&2
    write_configuration
    slurmctld -c >&2
    slurmd -c >&2
    for _ in $(seq 60); do
        if [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; then
            printf 'export SLURM_CONF=%q DRIFTWAKE_TEST_SLURM=1\n' "$SLURM_CONF"
            return
        fi
        sleep 0.5
    done
    echo "Slurm did not come up; see the logs in $folder" >&2
    stop
    exit 1
}

stop() {
    timeout 20 scancel --partition=main 2>/dev/null || true
    for daemon in slurmd slurmctld munged; do
        pid=$(cat "$folder/$daemon.pid" 2>/dev/null) || continue
        [[ $(cat "/proc/$pid/comm" 2>/dev/null) == "$daemon" ]] || continue
        kill "$pid"
        timeout 20 tail --pid="$pid" --sleep-interval=0.1 -f /dev/null || true
    done
}

case $action in
start | stop) "$action" ;;
*) echo "usage: $0 start|stop FOLDER" >&2 && exit 2 ;;
esac
