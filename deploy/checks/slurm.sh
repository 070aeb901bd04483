#!/bin/bash
# Runs the batch script on a Slurm cluster of this one node, and has another job pre-empt it.
source deploy/checks/common.sh
need_packages slurmctld slurmd slurm-client

export SLURM_CONF=$work/slurm.conf REGRET=$regret REGRET_IDLE_SECONDS=2
mkdir "$work/state" "$work/spool"
cat >"$SLURM_CONF" <<CONF
ClusterName=regret-test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
MpiDefault=none
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
$(slurmd -C | sed -n 's/^NodeName=[^ ]*/NodeName=localhost NodeAddr=127.0.0.1/p')
PartitionName=spare Nodes=localhost Default=YES PriorityTier=1
PartitionName=urgent Nodes=localhost PriorityTier=2
CONF
slurmctld -D >"$work/slurmctld.log" 2>&1 &
slurmd -D -N localhost >"$work/slurmd.log" 2>&1 &

node_is_idle() { [ "$(sinfo --noheader --partition=spare --format=%T)" = idle ]; }
job_is() { [ "$(squeue --noheader --states=all --jobs="$job" --format=%T)" = "$1" ]; }
tear_down() { scancel --me && (eventually "no job runs" node_is_idle >/dev/null); }
eventually "the node is up" node_is_idle

start_coordinator
write_spec endless c1-a 150 "$(nproc)"
"$regret" submit "$work/endless.toml"
job=$(sbatch --parsable --output="$work/job.log" deploy/slurm/workers.sbatch)
eventually "the job solves" holds "SELECT count(*) FROM tasks WHERE state = 'leased'"
cores=$(lscpu --parse=SOCKET,CORE | grep -v '^#' | sort -u | wc -l)
expect "slots on the whole node" "$cores" "$(value "SELECT json_array_length(cores) FROM workers")"

expect "workers that know the job's 24 hours" 1 "$(pgrep -fc "^$regret worker .*--lifetime=863[0-9][0-9]")"

# This job has one core, which its worker must keep to.
srun --partition=urgent --cpus-per-task=1 --cpu-bind=cores \
    "$regret" worker --name=urgent --experiment=none --exit-when-idle=0 2>"$work/urgent.log"
expect "slots in a job of one core" 1 \
    "$(value "SELECT json_array_length(cores) FROM workers WHERE name = 'urgent'")"
eventually "the pre-empted job is requeued" job_is PENDING
expect "leases and crashes after pre-emption" 0,0 \
    "$(value "SELECT count(worker_id), sum(crashes) FROM tasks")"
expect "workers given up for dead" 0 "$(grep -c 'fell silent' "$work/coordinator.log")"

"$regret" cancel endless
write_spec quick c2-b 8 20
"$regret" submit "$work/quick.toml"
# Slurm would hold the requeued job for two minutes.
scontrol update JobId="$job" StartTime=now
eventually "the job has freed its allocation" job_is COMPLETED
expect "optimal results, and cores used" "20,$((cores < 20 ? cores : 20))" \
    "$(value "SELECT count(*), count(DISTINCT core) FROM results WHERE status = 'optimal'")"
