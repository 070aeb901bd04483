#!/bin/bash
# Adds whole nodes to a running coordinator, and gives them back when the queue is empty.
#
#   export REGRET_COORDINATOR=http://login1:7470 REGRET_TOKEN_FILE=~/.regret-token
#   sbatch --array=1-16 deploy/slurm/workers.sbatch    # 16 nodes, each as it becomes free
#   sbatch --nodes=16 deploy/slurm/workers.sbatch      # 16 nodes at once
#
# Arguments go to `regret worker`, which takes no task that might outlast the job's time limit.
# On pre-emption Slurm sends SIGTERM: the worker delivers its results and hands back its tasks,
# and the job is requeued.
#
#SBATCH --job-name=regret
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --ntasks-per-node=1
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
set -euo pipefail
: "${REGRET_COORDINATOR:?set it to the URL of the coordinator}"

# One element of an array has the array's own id, for which squeue would list every element.
job=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}

# Slurm gives the time left as [[DAYS-]HOURS:]MINUTES:SECONDS, or as a word if there is no limit.
lifetime=()
left=$(squeue --noheader --jobs="$job" --format=%L | head -n 1) || left=
if [[ $left =~ ^((([0-9]+)-)?([0-9]+):)?([0-9]+):([0-9]+)$ ]]; then
    hours=$((10#${BASH_REMATCH[3]:-0} * 24 + 10#${BASH_REMATCH[4]:-0}))
    seconds=$(((hours * 60 + 10#${BASH_REMATCH[5]}) * 60 + 10#${BASH_REMATCH[6]}))
    # Half a minute is for starting, and for delivering the last results.
    lifetime=(--lifetime=$((seconds > 30 ? seconds - 30 : 0)))
fi

# One worker for each node makes a slot of each core that Slurm gives it. A worker that fails or
# leaves must not take the others with it.
exec srun --whole --no-kill --kill-on-bad-exit=0 --wait=0 \
    "${REGRET:-regret}" worker --exit-when-idle="${REGRET_IDLE_SECONDS:-60}" "${lifetime[@]}" "$@"
