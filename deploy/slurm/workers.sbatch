#!/bin/bash
# Adds whole nodes to a running coordinator, and gives them back when the queue is empty.
#
#   export REGRET_COORDINATOR=http://login1:7470 REGRET_TOKEN_FILE=~/.regret-token
#   sbatch --array=1-16 deploy/slurm/workers.sbatch    # 16 nodes, each as it becomes free
#   sbatch --nodes=16 deploy/slurm/workers.sbatch      # 16 nodes at once
#
# Arguments go to `regret worker`. On pre-emption Slurm sends SIGTERM: the worker delivers its
# results and hands back its tasks, and the job is requeued.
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

# One worker for each node makes a slot of each core that Slurm gives it. A worker that fails or
# leaves must not take the others with it.
exec srun --whole --no-kill --kill-on-bad-exit=0 --wait=0 \
    "${REGRET:-regret}" worker --exit-when-idle="${REGRET_IDLE_SECONDS:-60}" "$@"
